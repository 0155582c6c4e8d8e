#define DOCTEST_CONFIG_IMPLEMENT_WITH_MAIN
#include <doctest/doctest.h>

#include "named_tests.hpp"

TEST_CASE("is disabled" * doctest::skip()) { transfer_twice(true); }
TEST_CASE("twin" * doctest::test_suite("good")) { transfer_twice(false); }
TEST_CASE("twin" * doctest::test_suite("bad")) { transfer_twice(true); }
