#pragma once

// This folder turns a counterexample into a token and back. A token is one line of text, `egg1:SUBJECT:BODY`, from
// which a failure can be replayed. The format is in docs/reference/formats.md. Start here: text_coding.hpp has the
// character encodings, and pasted_text.hpp finds a token in a log.
//
// Released tokens must go on replaying, so the format may only be extended. A token is also untrusted input: decoding
// checks its checksum and the range of every number, and throws `bad_token` if either is wrong.

#include "model/schedule.hpp"

namespace eggshell::detail {

/// A decoded token. `subject` says which test it belongs to.
struct Token {
  std::string subject;
  Counterexample counterexample;
};

/// Leaves out what a replay does not need, so `decode` may give back a shorter schedule and a seed for the rest.
std::string encode(const Token& token);
/// `text` must be exactly one token. Throws bad_token if it is not one, is damaged, or has another format's number.
Token decode(std::string_view text);

}  // namespace eggshell::detail
