#pragma once

#include <cstddef>
#include <tuple>
#include <type_traits>
#include <utility>

namespace eggshell::detail {

inline constexpr std::size_t max_fields = 20;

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

#define EGGSHELL_FIELDS(number, ...) \
  if constexpr (count == (number)) { \
    auto& [__VA_ARGS__] = value;     \
    return std::tie(__VA_ARGS__);    \
  }

/// References to the members of an aggregate, in order.
template <class T>
auto fields_of(T& value) {
  constexpr std::size_t count = field_count<std::remove_const_t<T>>();
  EGGSHELL_FIELDS(1, a)
  EGGSHELL_FIELDS(2, a, b)
  EGGSHELL_FIELDS(3, a, b, c)
  EGGSHELL_FIELDS(4, a, b, c, d)
  EGGSHELL_FIELDS(5, a, b, c, d, e)
  EGGSHELL_FIELDS(6, a, b, c, d, e, f)
  EGGSHELL_FIELDS(7, a, b, c, d, e, f, g)
  EGGSHELL_FIELDS(8, a, b, c, d, e, f, g, h)
  EGGSHELL_FIELDS(9, a, b, c, d, e, f, g, h, i)
  EGGSHELL_FIELDS(10, a, b, c, d, e, f, g, h, i, j)
  EGGSHELL_FIELDS(11, a, b, c, d, e, f, g, h, i, j, k)
  EGGSHELL_FIELDS(12, a, b, c, d, e, f, g, h, i, j, k, l)
  EGGSHELL_FIELDS(13, a, b, c, d, e, f, g, h, i, j, k, l, m)
  EGGSHELL_FIELDS(14, a, b, c, d, e, f, g, h, i, j, k, l, m, n)
  EGGSHELL_FIELDS(15, a, b, c, d, e, f, g, h, i, j, k, l, m, n, o)
  EGGSHELL_FIELDS(16, a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p)
  EGGSHELL_FIELDS(17, a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q)
  EGGSHELL_FIELDS(18, a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q, r)
  EGGSHELL_FIELDS(19, a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q, r, s)
  EGGSHELL_FIELDS(20, a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q, r, s, t)
}

#undef EGGSHELL_FIELDS

}  // namespace eggshell::detail
