#include "runtime/hashing.hpp"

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

void StateWriter::spill(std::span<const std::byte> data) {
  const std::array both{finish(), hash(data)};
  std::memcpy(buffer_.data(), both.data(), sizeof both);
  used_ = sizeof both;
}

}  // namespace eggshell::detail
