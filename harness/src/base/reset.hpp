#pragma once

#include <type_traits>

namespace eggshell::detail {

/// It is never changed. If it were const, the compiler would see that it is mostly zeros.
template <class T>
constinit inline T default_value{};

/// The same as `object = {}`, for a large struct on a hot path. GCC clears one with a string instruction, which takes
/// several times as long as copying it.
template <class T>
  requires std::is_trivially_copyable_v<T>
[[gnu::always_inline]] inline void reset_to_default(T& object) {
  object = default_value<T>;
}

}  // namespace eggshell::detail
