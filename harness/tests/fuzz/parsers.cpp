// The libFuzzer target that ci/fuzz builds. Any input must be refused with bad_token, or mean what it is written back
// as.

#include <boost/crc.hpp>
#include <cstdlib>
#include <eggshell/check.hpp>

#include "api/saved_schedule.hpp"
#include "token/text_coding.hpp"
#include "token/token.hpp"

namespace {

using namespace eggshell::detail;

template <class Parse>
void expect_refusal_or_round_trip(const Parse& parse) {
  // Long schedules only slow the fuzzer down.
  constexpr std::size_t longest_checked = 10'000;
  Token token;
  try {
    token = decode(parse());
  } catch (const eggshell::bad_token&) {
    return;
  }
  if (token.counterexample.schedule.decisions.size() > longest_checked) return;
  const Token again = decode(encode(token));
  if (again.subject != token.subject ||
      again.counterexample.schedule.decisions != token.counterexample.schedule.decisions)
    std::abort();
}

/// With a right checksum, so that the fuzzer gets past it.
std::string token_with_body(Bytes body) {
  boost::crc_32_type crc;
  crc.process_bytes(body.data(), body.size());
  for (unsigned shift = 0; shift < 32; shift += 8) body.push_back(static_cast<std::uint8_t>(crc.checksum() >> shift));
  return "egg1::" + to_base64(body);
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string text(data, data + size);
  expect_refusal_or_round_trip([&] { return std::string(text); });
  expect_refusal_or_round_trip([&] { return parse_saved_schedule(text); });
  expect_refusal_or_round_trip([&] { return token_with_body({data, data + size}); });
  return 0;
}
