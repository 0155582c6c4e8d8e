#pragma once

// The format is in docs/formats.md.

#include "model/schedule.hpp"

namespace eggshell::detail {

struct Token {
  std::string subject;
  Counterexample counterexample;
};

std::string encode(const Token& token);
/// Throws bad_token.
Token decode(std::string_view text);

}  // namespace eggshell::detail
