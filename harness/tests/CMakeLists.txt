find_package(rapidcheck REQUIRED)
find_package(Threads REQUIRED)

# The tests' own code need not be fast, and builds in a third of the time this way.
add_compile_options(-O0)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(harness_tests ${sources})
target_include_directories(harness_tests PRIVATE ../src)
target_link_libraries(harness_tests PRIVATE eggshell::eggshell GTest::gmock_main rapidcheck)
target_precompile_headers(harness_tests PRIVATE <gmock/gmock.h> <future>)
gtest_discover_tests(harness_tests DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES PROPERTIES TIMEOUT 200)

add_executable(behaviour_of_ours behaviour/standard_behaviour.cpp)
target_compile_definitions(behaviour_of_ours PRIVATE EGGSHELL_TESTING)
target_link_libraries(behaviour_of_ours PRIVATE eggshell::eggshell GTest::gtest_main)
gtest_discover_tests(behaviour_of_ours DISCOVERY_MODE PRE_TEST TEST_PREFIX ours. PROPERTIES TIMEOUT 200)

add_executable(behaviour_of_std behaviour/standard_behaviour.cpp)
target_compile_features(behaviour_of_std PRIVATE cxx_std_20)
target_include_directories(behaviour_of_std PRIVATE ../include)
target_link_libraries(behaviour_of_std PRIVATE GTest::gtest_main Threads::Threads atomic)
gtest_discover_tests(behaviour_of_std DISCOVERY_MODE PRE_TEST TEST_PREFIX std. PROPERTIES TIMEOUT 200)
