cmake_minimum_required(VERSION 3.25)
project(counter CXX)

find_package(eggshell REQUIRED)
add_executable(counter_tests counter_test.cpp)
target_link_libraries(counter_tests PRIVATE eggshell::rapidcheck)
