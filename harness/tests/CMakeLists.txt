file(GLOB sources CONFIGURE_DEPENDS *_test.cpp)
add_executable(harness_tests ${sources})
target_include_directories(harness_tests PRIVATE ../src)
target_link_libraries(harness_tests PRIVATE eggshell::eggshell GTest::gmock_main)
# The tests' own code need not be fast, and builds in a third of the time this way.
target_compile_options(harness_tests PRIVATE -O0)
target_precompile_headers(harness_tests PRIVATE <gmock/gmock.h>)
gtest_discover_tests(harness_tests DISCOVERY_MODE PRE_TEST PROPERTIES TIMEOUT 300)
