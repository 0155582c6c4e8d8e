#pragma once
// NOLINTBEGIN(bugprone-chained-comparison): the frameworks' macros expand to one.
// Test cases for both Catch2 and doctest. Each name is one that a filter could mistake for another.

#include "accounts.hpp"

TEST_CASE("crosses, then [waits] \"<b>&'$HOME\\") { transfer_twice(true); }
TEST_CASE("crosses") { transfer_twice(false); }
TEST_CASE("cross*") { transfer_twice(false); }
TEST_CASE("-loses ~an update?") { CHECK(deposit_twice() == 2); }
TEST_CASE("#has no thread") { CHECK(true); }
// NOLINTEND(bugprone-chained-comparison)
