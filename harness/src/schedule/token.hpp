#pragma once

// The format is in docs/formats.md.

#include "schedule/schedule.hpp"

namespace eggshell::detail {

struct Token {
  std::string subject;
  Finding finding;
};

std::string encode(const Token& token);
/// Throws bad_token.
Token decode(std::string_view text);

}  // namespace eggshell::detail
