#pragma once

// Fast, non-cryptographic hashes. `combine` makes the 64-bit keys of tasks and cells, and `fold` and `seal` make the
// 128-bit digests of states.

#include <eggshell/detail/digest.hpp>

namespace eggshell::detail {

/// The two halves of a 128-bit product.
struct WideProduct {
  std::uint64_t low;
  std::uint64_t high;
};

inline WideProduct multiply(std::uint64_t left, std::uint64_t right) {
  const __uint128_t product = static_cast<__uint128_t>(left) * right;
  return {static_cast<std::uint64_t>(product), static_cast<std::uint64_t>(product >> 64U)};
}

/// Mixes the bits of a word: the exclusive or of the two halves of a wide product.
inline std::uint64_t scramble(std::uint64_t value, std::uint64_t salt) {
  const WideProduct product = multiply(value ^ salt, 0x9E3779B97F4A7C15);
  return product.low ^ product.high;
}

/// Hashes an ordered pair of words.
inline std::uint64_t combine(std::uint64_t left, std::uint64_t right) {
  return scramble(scramble(left, 0x243F6A8885A308D3) + right, 0x13198A2E03707344);
}

/// Appends a word to a history. These are Feistel rounds, which can be inverted, so two different histories stay
/// different when the same word is appended to both.
inline Digest fold(Digest history, std::uint64_t word) {
  history.low ^= word;
  history.high += scramble(history.low, 0xA4093822299F31D0);
  history.low += scramble(history.high, 0x082EFA98EC4E6C89);
  return history;
}

inline Digest fold(Digest history, Digest value) { return fold(fold(history, value.low), value.high); }

/// Spreads the last word over both halves, which a digest needs before it is added to others.
inline Digest seal(Digest history) { return fold(history, 0x452821E638D01377); }

struct DigestHash {
  std::size_t operator()(Digest digest) const { return digest.low; }
};

inline Digest digest_of(const Declared& value) {
  StateWriter out;
  value.write(out);
  return out.finish();
}

}  // namespace eggshell::detail
