# For TEST_FILTER.
cmake_minimum_required(VERSION 3.22)
add_compile_options(-O0)

add_executable(gtest_subject subjects/gtest_subject.cpp)
target_link_libraries(gtest_subject PRIVATE eggshell::rapidcheck)

file(GLOB sources CONFIGURE_DEPENDS *_test.cpp)
if(NOT TARGET eggshell_preload)
  list(FILTER sources EXCLUDE REGEX "/(run[a-z_]*|endless|conformance|page|released)_test.cpp$")
endif()
add_executable(catalogue_tests ${sources})
target_link_libraries(catalogue_tests PRIVATE eggshell_catalogue eggshell::rapidcheck GTest::gmock nlohmann_json::nlohmann_json)
target_compile_definitions(catalogue_tests PRIVATE TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}"
                           PROGRAM="$<TARGET_FILE:eggshell_program>" GTEST_SUBJECT="$<TARGET_FILE:gtest_subject>")
# Most of a file's time goes on its headers. The linter asks for larger groups.
if(NOT CMAKE_UNITY_BUILD)
  set_target_properties(catalogue_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 10)
endif()
add_dependencies(catalogue_tests eggshell_program gtest_subject)
if(TARGET eggshell_preload)
  add_subdirectory(programs)
  target_compile_definitions(catalogue_tests PRIVATE UNMODIFIED_PROGRAMS="${PROJECT_BINARY_DIR}/programs")
  add_dependencies(catalogue_tests unmodified_programs)
endif()
# Some variants in the tables are left to the night too.
set(at_night "*AtNight*:Row/DiningTable.*order_textual*:Row/Families.*form_code_spurious_on")
gtest_discover_tests(catalogue_tests DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES TEST_FILTER -${at_night} PROPERTIES TIMEOUT 300)
gtest_discover_tests(catalogue_tests DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES TEST_FILTER ${at_night} PROPERTIES TIMEOUT 900 LABELS nightly)

file(GLOB saved_schedules CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/corpus/*.eggshell)
foreach(file IN LISTS saved_schedules)
  get_filename_component(name ${file} NAME_WLE)
  add_test(NAME corpus.${name} COMMAND eggshell_program replay ${file})
  set_tests_properties(corpus.${name} PROPERTIES PASS_REGULAR_EXPRESSION "The replay reproduced the failure")
endforeach()
