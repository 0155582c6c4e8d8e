#pragma once

// The memory that the C library's string and output functions use.

#include <cstring>

#include "unmodified/instrumented/hooks.hpp"

namespace eggshell::detail::instrumented {

inline Operand reading(const void* start, std::size_t size) { return {start, size, AccessKind::read}; }
inline Operand writing(const void* start, std::size_t size) { return {start, size, AccessKind::write}; }

inline constexpr std::size_t any_length = ~std::size_t{0} >> 1U;

/// The size of a string with its terminator, or `most` if that is less.
inline std::size_t string_size(const char* text, std::size_t most = any_length) {
  const tsan::IgnoreScope ignored;
  return text == nullptr ? 0 : std::min(strnlen(text, most) + 1, most);
}

inline Operand reading_string(const char* text, std::size_t most = any_length) {
  return reading(text, string_size(text, most));
}

}  // namespace eggshell::detail::instrumented

/// Checks the operands of the enclosing function. They are computed only where they matter.
#define EGGSHELL_USES(...) \
  if (follows_calls()) check_operands({__VA_ARGS__}, calling_place())

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types and lists.
#define EGGSHELL_EXPAND(...) __VA_ARGS__
/// Defines a function that checks its operands and then calls the real one.
#define EGGSHELL_STRING_FUNCTION(Result, name, parameters, arguments, ...) \
  EGGSHELL_INTERPOSE(Result, name, EGGSHELL_EXPAND parameters) {           \
    EGGSHELL_USES(__VA_ARGS__);                                            \
    return EGGSHELL_REAL(name) arguments;                                  \
  }
// NOLINTEND(bugprone-macro-parentheses)
