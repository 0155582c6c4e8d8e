find_package(Python3 REQUIRED COMPONENTS Interpreter)

file(GLOB examples CONFIGURE_DEPENDS examples/*.cpp)
list(FILTER examples EXCLUDE REGEX "/header_examples\\.cpp$")
foreach(example IN LISTS examples)
  get_filename_component(name ${example} NAME_WE)
  add_executable(${name} ${example})
  target_link_libraries(${name} PRIVATE eggshell::rapidcheck)
  target_compile_options(${name} PRIVATE -O0)
  add_test(NAME example.${name} COMMAND ${name})
endforeach()

# The examples in the public headers only have to compile.
add_library(header_examples OBJECT examples/header_examples.cpp)
target_link_libraries(header_examples PRIVATE eggshell::eggshell)
target_compile_options(header_examples PRIVATE -O0)
add_test(NAME docs.headers COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/check_headers.py)

# One of its tests fails on purpose, so only the pages run it. ci/test-package builds it as a project of its own.
add_executable(account_tests examples/accounts/account_test.cpp)
target_link_libraries(account_tests PRIVATE eggshell::gtest)
target_compile_options(account_tests PRIVATE -O0)

# It fails on purpose too.
add_executable(counter_tests examples/linearizability/counter_test.cpp)
target_link_libraries(counter_tests PRIVATE eggshell::rapidcheck)
target_compile_options(counter_tests PRIVATE -O0)

if(TARGET eggshell_posix)
  # The page and ci/test-package build these. This declares them for the linter.
  add_library(unmodified_examples OBJECT EXCLUDE_FROM_ALL examples/unmodified/bank.c examples/unmodified/seats.c examples/unmodified/worker.cpp
              examples/unmodified/lazy_test.cpp examples/unmodified/receipt.cpp examples/unmodified/tally.c examples/unmodified/meter.c examples/unmodified/publish.c
              examples/suite/bank_test.cpp)
  set_target_properties(unmodified_examples PROPERTIES UNITY_BUILD OFF)
  target_link_libraries(unmodified_examples PRIVATE eggshell::gtest)
endif()

add_library(contributing_examples OBJECT examples/contributing/leaked_shared_locks.cpp)
target_include_directories(contributing_examples PRIVATE ../harness/src)
target_link_libraries(contributing_examples PRIVATE eggshell::eggshell)
target_compile_options(contributing_examples PRIVATE -O0)

file(GLOB pages CONFIGURE_DEPENDS *.md ../README.md ../CONTRIBUTING.md)
foreach(page IN LISTS pages)
  get_filename_component(name ${page} NAME_WE)
  add_test(NAME docs.${name} COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/check_page.py ${CMAKE_RUNTIME_OUTPUT_DIRECTORY} ${page})
  # Some pages take long, so they start first.
  set_tests_properties(docs.${name} PROPERTIES COST 1)
endforeach()
