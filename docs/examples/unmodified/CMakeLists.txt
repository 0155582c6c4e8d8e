cmake_minimum_required(VERSION 3.21)
project(unmodified CXX)
enable_testing()
include(GoogleTest)

find_package(eggshell REQUIRED COMPONENTS gtest)
add_executable(lazy_tests lazy_test.cpp)
target_link_libraries(lazy_tests PRIVATE eggshell::gtest eggshell::posix)
gtest_discover_tests(lazy_tests)

add_executable(instrumented_lazy_tests lazy_test.cpp)
target_link_libraries(instrumented_lazy_tests PRIVATE eggshell::gtest eggshell::instrumented)
gtest_discover_tests(instrumented_lazy_tests TEST_PREFIX instrumented.)
