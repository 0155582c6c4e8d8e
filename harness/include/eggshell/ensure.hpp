#pragma once

// Assertions and coverage goals, which any task of a test may use.
//
//     const int items = eggshell::choose(3);
//     EGGSHELL_ASSERT(items < 3);
//     eggshell::ensure(items >= 0, "the count is not negative");
//     eggshell::sometimes(items == 0, "the queue is empty");

#include <source_location>
#include <string_view>

namespace eggshell {

/// Fails the run, as a violation of `property::assertion`, unless `condition` is true. `expectation` tells the report
/// what should have been true. The call does not return from a failure, and is not a scheduling point.
void ensure(bool condition, std::string_view expectation, std::source_location site = std::source_location::current());

/// Says that the test is meant to reach a case. The property `sometimes` is violated if some run gets to this line and
/// none with `condition` true. The description is not copied; a string literal is fine.
void sometimes(bool condition, const char* description = "",
               std::source_location site = std::source_location::current());

}  // namespace eggshell

/// `eggshell::ensure`, with the condition's own text as the message. NDEBUG does not turn it off.
#define EGGSHELL_ASSERT(...) ::eggshell::ensure(static_cast<bool>(__VA_ARGS__), #__VA_ARGS__)
