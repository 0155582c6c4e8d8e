# ci/bench builds these.
find_package(Boost REQUIRED COMPONENTS context)
add_executable(round_trip EXCLUDE_FROM_ALL round_trip.cpp)
target_link_libraries(round_trip PRIVATE Boost::context)
add_custom_target(benchmarks DEPENDS eggshell_program round_trip)

if(TARGET eggshell_posix)
  find_package(Threads REQUIRED)
  add_executable(plain_program EXCLUDE_FROM_ALL plain_program.cpp)
  target_link_libraries(plain_program PRIVATE Threads::Threads)
  add_executable(bench_unmodified EXCLUDE_FROM_ALL unmodified.cpp)
  target_link_libraries(bench_unmodified PRIVATE eggshell::posix)
  add_dependencies(benchmarks plain_program bench_unmodified)
endif()
