# Programs whose locks come from a library that has its own atomic instructions.
find_package(PkgConfig REQUIRED)
function(add_program_with_package name source package)
  pkg_check_modules(${name} REQUIRED IMPORTED_TARGET ${package})
  add_program(${name} ${source} ${ARGN})
  target_link_libraries(program_${name} PRIVATE PkgConfig::${name})
endfunction()

add_program_with_package(glib_mutexes glib_mutexes.c glib-2.0)
add_program_with_package(abseil_mutexes abseil_mutexes.cpp absl_synchronization)
add_program_with_package(qt_mutexes qt_mutexes.cpp Qt5Core -fPIC)
add_program_with_package(tbb_mutexes tbb_mutexes.cpp tbb)
# GCC brings its OpenMP with it, and clang does not.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  add_program(openmp_locks openmp_locks.c -fopenmp)
endif()
add_program(std_semaphores std_semaphores.cpp)
