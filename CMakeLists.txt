cmake_minimum_required(VERSION 3.21)
project(eggshell VERSION 0.1.0 DESCRIPTION "A concurrency-stress and deadlock-hunting test harness" LANGUAGES CXX)

option(EGGSHELL_BUILD_PROGRAM "Build the eggshell program and its catalogue" ${PROJECT_IS_TOP_LEVEL})
option(EGGSHELL_BUILD_TESTS "Build eggshell's own tests" ${PROJECT_IS_TOP_LEVEL})
option(EGGSHELL_STRICT "Make warnings errors" OFF)

if(PROJECT_IS_TOP_LEVEL)
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
  set(CMAKE_CXX_EXTENSIONS OFF)
  # Traces name files from the root of the project, wherever it was built.
  add_compile_options(-fmacro-prefix-map=${PROJECT_SOURCE_DIR}/=)
endif()
if(EGGSHELL_STRICT)
  add_compile_options(-Wall -Wextra -Wconversion -Wshadow -Werror)
endif()

if(EGGSHELL_BUILD_TESTS)
  enable_testing()
  find_package(GTest REQUIRED)
  include(GoogleTest)
endif()

add_subdirectory(harness)
if(EGGSHELL_BUILD_PROGRAM)
  add_subdirectory(allocators)
  add_subdirectory(properties)
endif()
