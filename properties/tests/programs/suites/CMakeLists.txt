# Test suites for `eggshell test`.
find_package(Catch2 REQUIRED)
find_package(doctest REQUIRED)

foreach(name google_suite catch_suite doctest_suite plain_test)
  add_program(${name} ${name}.cpp)
endforeach()
target_link_libraries(program_google_suite PRIVATE GTest::gtest_main)
target_link_libraries(program_catch_suite PRIVATE Catch2::Catch2WithMain)
target_link_libraries(program_doctest_suite PRIVATE doctest::doctest)
