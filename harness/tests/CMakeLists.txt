find_package(rapidcheck REQUIRED)
find_package(Threads REQUIRED)

# The tests' own code need not be fast, and builds in a third of the time this way.
add_compile_options(-O0)

file(GLOB behaviour_sources CONFIGURE_DEPENDS behaviour/*.cpp)
add_executable(behaviour_of_ours ${behaviour_sources})
target_compile_definitions(behaviour_of_ours PRIVATE EGGSHELL_TESTING)
target_link_libraries(behaviour_of_ours PRIVATE eggshell::eggshell GTest::gtest_main)
gtest_discover_tests(behaviour_of_ours DISCOVERY_MODE PRE_TEST TEST_PREFIX ours. PROPERTIES TIMEOUT 200)

# Other presets only declare it, for the linter.
add_executable(race_tests races/race_test.cpp)
target_link_libraries(race_tests PRIVATE eggshell::gtest GTest::gmock)
if(EGGSHELL_RACE_TESTS)
  gtest_discover_tests(race_tests DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES PROPERTIES TIMEOUT 200)
  # The other tests share plain data between tasks on purpose.
  return()
endif()
set_target_properties(race_tests PROPERTIES EXCLUDE_FROM_ALL ON)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/fast_call_test\\.cpp$")
add_executable(harness_tests ${sources})
target_include_directories(harness_tests PRIVATE ../src)
target_compile_definitions(harness_tests PRIVATE LITMUS_TABLE="${CMAKE_CURRENT_SOURCE_DIR}/litmus.tsv")
target_link_libraries(harness_tests PRIVATE eggshell::eggshell GTest::gmock_main rapidcheck)
target_precompile_headers(harness_tests PRIVATE <gmock/gmock.h> <future>)
# Most of a file's time goes on its headers. The linter asks for larger groups.
if(NOT CMAKE_UNITY_BUILD)
  set_target_properties(harness_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 8)
endif()
gtest_discover_tests(harness_tests DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES PROPERTIES TIMEOUT 200)

# A program with thread_local variables has no fast path, and the other tests have some.
add_executable(fast_call_tests fast_call_test.cpp)
target_include_directories(fast_call_tests PRIVATE ../src)
target_link_libraries(fast_call_tests PRIVATE eggshell::eggshell GTest::gmock_main)
gtest_discover_tests(fast_call_tests DISCOVERY_MODE PRE_TEST PROPERTIES TIMEOUT 200)

if(TARGET eggshell_posix)
  add_executable(posix_tests unmodified/posix_test.cpp)
  target_link_libraries(posix_tests PRIVATE eggshell::posix eggshell::gtest GTest::gmock)
  target_compile_options(posix_tests PRIVATE -g)
  gtest_discover_tests(posix_tests DISCOVERY_MODE PRE_TEST PROPERTIES TIMEOUT 200)
endif()
if(TARGET eggshell_preload)
  add_executable(own_memory_test unmodified/own_memory_test.cpp ../src/unmodified/preload/own_memory.cpp)
  set_target_properties(own_memory_test PROPERTIES UNITY_BUILD ON)
  target_compile_features(own_memory_test PRIVATE cxx_std_20)
  target_include_directories(own_memory_test PRIVATE ../src ../include)
  target_link_options(own_memory_test PRIVATE ${eggshell_own_memory_options})
  add_test(NAME OwnMemory.HasTheAlignedBlocksToo COMMAND own_memory_test)
endif()
# The compiler takes one sanitizer's hooks at a time.
if(TARGET eggshell_instrumented AND NOT CMAKE_CXX_FLAGS_DEBUG MATCHES "sanitize=address")
  add_executable(instrumented_tests unmodified/instrumented_test.cpp unmodified/generated_races_test.cpp
                 unmodified/linearizability_test.cpp)
  target_link_libraries(instrumented_tests PRIVATE eggshell::instrumented eggshell::gtest rapidcheck)
  target_compile_options(instrumented_tests PRIVATE -g1)
  gtest_discover_tests(instrumented_tests DISCOVERY_MODE PRE_TEST PROPERTIES TIMEOUT 200)
endif()

add_executable(behaviour_of_std ${behaviour_sources})
target_compile_features(behaviour_of_std PRIVATE cxx_std_20)
target_include_directories(behaviour_of_std PRIVATE ../include)
target_link_libraries(behaviour_of_std PRIVATE GTest::gtest_main Threads::Threads atomic)
gtest_discover_tests(behaviour_of_std DISCOVERY_MODE PRE_TEST TEST_PREFIX std. PROPERTIES TIMEOUT 200)

# ci/fuzz builds it with clang. This declares it for the linter.
add_library(fuzz_target OBJECT EXCLUDE_FROM_ALL fuzz/parsers.cpp)
target_include_directories(fuzz_target PRIVATE ../src)
target_link_libraries(fuzz_target PRIVATE eggshell::eggshell)
