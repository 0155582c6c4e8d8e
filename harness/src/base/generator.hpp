#pragma once

#include <utility>

#include "base/hashing.hpp"

namespace eggshell::detail {

/// A pseudo-random number generator. It and its mapping to a range are our own, so that a seed means the same under
/// every compiler and standard library.
class Generator {
 public:
  explicit Generator(std::uint64_t seed = 0, std::uint64_t stream = 0) : state_(combine(seed, stream)) { next(); }

  /// It works one number ahead, so that nothing waits for the multiplication.
  [[gnu::always_inline]] std::uint64_t next() {
    state_ += 0xB7E151628AED2A6B;
    const WideProduct product = multiply(state_, state_ ^ 0xBF7158809CF4F3C7);
    return std::exchange(ahead_, product.low ^ product.high);
  }

  /// From 0 to `bound - 1`. The bias is at most bound / 2^64.
  template <class Count>
  [[gnu::always_inline]] Count below(Count bound) {
    return static_cast<Count>(multiply(next(), static_cast<std::uint64_t>(bound)).high);
  }

 private:
  std::uint64_t state_;
  std::uint64_t ahead_ = 0;
};

}  // namespace eggshell::detail
