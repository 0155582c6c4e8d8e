find_package(Python3 REQUIRED COMPONENTS Interpreter)

add_executable(gtest_tour examples/gtest_tour.cpp)
target_link_libraries(gtest_tour PRIVATE eggshell::rapidcheck)
target_compile_options(gtest_tour PRIVATE -O0)
add_test(NAME example.gtest_tour COMMAND gtest_tour)

# The examples in the public headers only have to compile.
add_library(header_examples OBJECT examples/header_examples.cpp)
target_link_libraries(header_examples PRIVATE eggshell::eggshell)
target_compile_options(header_examples PRIVATE -O0)
add_test(NAME docs.header-examples COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/check_headers.py)

# The pages build and run these, as a reader would. This declares them for the linter.
foreach(name IN ITEMS crossed_locks fair_lock five_workers lost_wakeup shared_bus turnstile accounts/account_test linearizability/counter_test)
  get_filename_component(stem ${name} NAME)
  add_library(${stem}_example OBJECT EXCLUDE_FROM_ALL examples/${name}.cpp)
  target_link_libraries(${stem}_example PRIVATE eggshell::rapidcheck)
endforeach()

if(TARGET eggshell_posix)
  # The page and ci/test-package build these. This declares them for the linter.
  add_library(unmodified_examples OBJECT EXCLUDE_FROM_ALL examples/unmodified/bank.c examples/unmodified/seats.c examples/unmodified/worker.cpp
              examples/unmodified/lazy_test.cpp examples/unmodified/receipt.cpp examples/unmodified/tally.c examples/unmodified/meter.c examples/unmodified/publish.c
              examples/suite/bank_test.cpp examples/suite/transfer_test.cpp examples/unmodified/ring.cpp)
  set_target_properties(unmodified_examples PROPERTIES UNITY_BUILD OFF)
  target_compile_options(unmodified_examples PRIVATE -UNDEBUG)
  target_link_libraries(unmodified_examples PRIVATE eggshell::gtest)
endif()

add_library(contributing_examples OBJECT examples/contributing/leaked_shared_locks.cpp)
target_include_directories(contributing_examples PRIVATE ../harness/src)
target_link_libraries(contributing_examples PRIVATE eggshell::eggshell)
target_compile_options(contributing_examples PRIVATE -O0)

file(GLOB_RECURSE pages CONFIGURE_DEPENDS *.md)
list(APPEND pages ${PROJECT_SOURCE_DIR}/README.md ${PROJECT_SOURCE_DIR}/CONTRIBUTING.md)
foreach(page IN LISTS pages)
  get_filename_component(name ${page} NAME_WE)
  if(page STREQUAL "${CMAKE_CURRENT_SOURCE_DIR}/README.md")
    set(name contents)
  endif()
  add_test(NAME docs.${name} COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/check_page.py ${CMAKE_RUNTIME_OUTPUT_DIRECTORY} ${page})
  # Some pages take long, so they start first.
  set_tests_properties(docs.${name} PROPERTIES COST 1)
endforeach()
