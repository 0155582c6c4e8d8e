// The parts of `StateWriter` that hash its buffer, with XXH3, and that print values for a trace.

#include "base/hashing.hpp"

#define XXH_INLINE_ALL
#include <xxhash.h>

namespace eggshell::detail {
namespace {

Digest hash(std::span<const std::byte> data) {
  const XXH128_hash_t result = XXH3_128bits(data.data(), data.size());
  return {result.low64, result.high64};
}

}  // namespace

Digest StateWriter::finish() const { return hash(std::span(buffer_).first(used_)); }

void StateWriter::append(std::string_view word) const {
  constexpr std::size_t longest = 400;
  if (shown->size() > longest) return;
  if (!shown->empty() && !shown->ends_with('[') && !shown->ends_with('{') && word != "]" && word != "}") *shown += ' ';
  *shown += word.substr(0, longest);
  if (shown->size() > longest) *shown += " ...";
}

void StateWriter::append(std::int64_t number) const { append(std::to_string(number)); }
void StateWriter::append(std::uint64_t number) const { append(std::to_string(number)); }
void StateWriter::append(double number) const { append(std::to_string(number)); }

// The data does not fit, so the buffer is replaced with two hashes: that of its contents and that of the data.
void StateWriter::spill(std::span<const std::byte> data) {
  const std::array both{finish(), hash(data)};
  std::memcpy(buffer_.data(), both.data(), sizeof both);
  used_ = sizeof both;
}

}  // namespace eggshell::detail
