#pragma once

#include <cstddef>
#include <tuple>
#include <type_traits>
#include <utility>

namespace eggshell::detail {

inline constexpr std::size_t max_fields = 12;

struct AnyField {
  template <class T>
  operator T() const;
};

template <class T, std::size_t... Index>
constexpr bool takes_fields(std::index_sequence<Index...> /*unused*/) {
  return requires { T{(static_cast<void>(Index), AnyField{})...}; };
}

template <class T, std::size_t Count = max_fields + 1>
constexpr std::size_t field_count() {
  if constexpr (Count == 0 || takes_fields<T>(std::make_index_sequence<Count>{})) {
    return Count;
  } else {
    return field_count<T, Count - 1>();
  }
}

template <class T>
concept PlainStruct =
    std::is_class_v<T> && std::is_aggregate_v<T> && field_count<T>() >= 1 && field_count<T>() <= max_fields;

/// References to the members of an aggregate, in order.
template <class T>
auto fields_of(T& value) {
  constexpr std::size_t count = field_count<std::remove_const_t<T>>();
  if constexpr (count == 1) {
    auto& [a] = value;
    return std::tie(a);
  } else if constexpr (count == 2) {
    auto& [a, b] = value;
    return std::tie(a, b);
  } else if constexpr (count == 3) {
    auto& [a, b, c] = value;
    return std::tie(a, b, c);
  } else if constexpr (count == 4) {
    auto& [a, b, c, d] = value;
    return std::tie(a, b, c, d);
  } else if constexpr (count == 5) {
    auto& [a, b, c, d, e] = value;
    return std::tie(a, b, c, d, e);
  } else if constexpr (count == 6) {
    auto& [a, b, c, d, e, f] = value;
    return std::tie(a, b, c, d, e, f);
  } else if constexpr (count == 7) {
    auto& [a, b, c, d, e, f, g] = value;
    return std::tie(a, b, c, d, e, f, g);
  } else if constexpr (count == 8) {
    auto& [a, b, c, d, e, f, g, h] = value;
    return std::tie(a, b, c, d, e, f, g, h);
  } else if constexpr (count == 9) {
    auto& [a, b, c, d, e, f, g, h, i] = value;
    return std::tie(a, b, c, d, e, f, g, h, i);
  } else if constexpr (count == 10) {
    auto& [a, b, c, d, e, f, g, h, i, j] = value;
    return std::tie(a, b, c, d, e, f, g, h, i, j);
  } else if constexpr (count == 11) {
    auto& [a, b, c, d, e, f, g, h, i, j, k] = value;
    return std::tie(a, b, c, d, e, f, g, h, i, j, k);
  } else if constexpr (count == 12) {
    auto& [a, b, c, d, e, f, g, h, i, j, k, l] = value;
    return std::tie(a, b, c, d, e, f, g, h, i, j, k, l);
  }
}

}  // namespace eggshell::detail
