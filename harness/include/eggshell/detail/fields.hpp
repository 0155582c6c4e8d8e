#pragma once

// The members of an aggregate. A structured binding reaches them, but one with the wrong number of names is a compile
// error, so the number is first worked out from the initialisers that the aggregate accepts.

#include <cstddef>
#include <tuple>
#include <type_traits>
#include <utility>

namespace eggshell::detail {

inline constexpr std::size_t max_fields = 20;

/// Converts to any type, so that it can stand for any initialiser in an expression that is never evaluated.
struct AnyField {
  template <class T>
  operator T() const;
};

struct AnyReference {
  template <class T>
  operator T&() const;
};

/// Initialises anything but the types for which `Test<T>::value` is true.
template <template <class...> class Test, class... Arguments>
struct AnyFieldBut {
  template <class T>
    requires(!Test<T, Arguments...>::value)
  operator T() const {
    // It is never called, but clang wants a definition when a type has internal linkage.
    __builtin_unreachable();
  }

 private:
  // If this were deleted, clang would go on to try the members of T.
  template <class T>
    requires(Test<T, Arguments...>::value)
  operator T() const;
};

/// Whether T's braces accept one `Field` for each index, followed by one value of each type in `Last`.
template <class T, class Field, class... Last, std::size_t... Index>
constexpr bool takes_fields(std::index_sequence<Index...> /*unused*/) {
  return requires { T{(static_cast<void>(Index), Field{})..., Last{}...}; };
}

/// The most values that T's braces accept. Each element of a C array counts as one, and so does a base class.
template <class T, std::size_t Count = max_fields + 1>
constexpr std::size_t initializer_count() {
  if constexpr (Count == 0 || takes_fields<T, AnyField>(std::make_index_sequence<Count>{})) {
    return Count;
  } else {
    return initializer_count<T, Count - 1>();
  }
}

template <class Part, class Whole>
struct IsBase : std::bool_constant<std::is_base_of_v<Part, Whole> && !std::is_same_v<Part, Whole>> {};
template <class Part, class Whole>
struct IsBaseWithData : std::conjunction<IsBase<Part, Whole>, std::negation<std::is_empty<Part>>> {};
template <class Part>
concept DeclaresState = requires(const Part& part) { part.declared_state(); };
/// An anonymous union cannot be bound, and nothing says which member of any other union is in use.
template <class Part>
struct IsBareUnion : std::conjunction<std::is_union<Part>, std::bool_constant<!DeclaresState<Part>>> {};

/// Whether one of T's first `Count` initialisers is for a type that passes `Test`.
template <class T, std::size_t Count, template <class...> class Test, class... Arguments>
inline constexpr bool has_part = !takes_fields<T, AnyFieldBut<Test, Arguments...>>(std::make_index_sequence<Count>{});

// An empty pair of braces initialises exactly one member, even an array, and no pack can expand to such pairs.
#define EGGSHELL_BRACES(number, ...)                                                                            \
  if constexpr (requires { T{__VA_ARGS__}; }) {                                                                 \
    constexpr bool has_more = requires { T{__VA_ARGS__, AnyField{}}; } ||                                       \
                              requires { T{__VA_ARGS__, AnyReference{}}; } || requires { T{__VA_ARGS__, {}}; }; \
    constexpr bool is_union_next =                                                                              \
        requires { T{__VA_ARGS__, AnyField{}}; } && !requires { T{__VA_ARGS__, AnyFieldBut<IsBareUnion>{}}; };  \
    if (is_union_next) return 0;                                                                                \
    if (!has_more) return number;                                                                               \
  }

/// The number of T's bases and members, if `{}` can initialise each. Otherwise zero.
template <class T>
constexpr std::size_t count_by_braces() {
  EGGSHELL_BRACES(1, {})
  EGGSHELL_BRACES(2, {}, {})
  EGGSHELL_BRACES(3, {}, {}, {})
  EGGSHELL_BRACES(4, {}, {}, {}, {})
  EGGSHELL_BRACES(5, {}, {}, {}, {}, {})
  EGGSHELL_BRACES(6, {}, {}, {}, {}, {}, {})
  EGGSHELL_BRACES(7, {}, {}, {}, {}, {}, {}, {})
  EGGSHELL_BRACES(8, {}, {}, {}, {}, {}, {}, {}, {})
  EGGSHELL_BRACES(9, {}, {}, {}, {}, {}, {}, {}, {}, {})
  EGGSHELL_BRACES(10, {}, {}, {}, {}, {}, {}, {}, {}, {}, {})
  EGGSHELL_BRACES(11, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {})
  EGGSHELL_BRACES(12, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {})
  EGGSHELL_BRACES(13, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {})
  EGGSHELL_BRACES(14, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {})
  EGGSHELL_BRACES(15, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {})
  EGGSHELL_BRACES(16, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {})
  EGGSHELL_BRACES(17, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {})
  EGGSHELL_BRACES(18, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {})
  EGGSHELL_BRACES(19, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {})
  EGGSHELL_BRACES(20, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {}, {})
  return 0;
}

#undef EGGSHELL_BRACES

/// Parentheses, unlike braces, never spread their values over the elements of an array.
template <class T, std::size_t... Index>
constexpr bool takes_fields_whole(std::index_sequence<Index...> /*unused*/) {
  return requires { T((static_cast<void>(Index), AnyField{})...); };
}

/// The number of T's bases and members, or zero if it cannot be told.
template <class T>
constexpr std::size_t part_count() {
  constexpr std::size_t values = initializer_count<T>();
  constexpr std::make_index_sequence<values> each;
  if constexpr (values == 0 || has_part<T, values, IsBareUnion>) {
    return 0;
  } else if constexpr (values > 1 && values <= max_fields && takes_fields_whole<T>(each)) {
    return takes_fields<T, AnyField, AnyReference>(each) ? 0 : values;
  } else if constexpr (count_by_braces<T>() != 0) {
    return count_by_braces<T>();
  } else {
    return values == 1 && !takes_fields<T, AnyField, AnyReference>(each) ? 1 : 0;
  }
}

template <class T>
constexpr std::size_t field_count();

template <class Part, class Whole, class Count>
struct IsBaseWithFields : std::false_type {};
template <class Part, class Whole, class Count>
  requires IsBase<Part, Whole>::value
struct IsBaseWithFields<Part, Whole, Count> : std::bool_constant<field_count<Part>() == Count::value> {};

/// How many names a structured binding of T needs, or zero if there can be none. All must be members of one class.
template <class T>
constexpr std::size_t field_count() {
  // NOLINTNEXTLINE(bugprone-branch-clone): the second test would not compile for a type that passes the first.
  if constexpr (!std::is_class_v<T> || !std::is_aggregate_v<T> || requires { std::tuple_size<T>::value; }) {
    return 0;
  } else if constexpr (part_count<T>() == 0) {
    return 0;
  } else if constexpr (!has_part<T, initializer_count<T>(), IsBase, T>) {
    return part_count<T>();
  } else if constexpr (!has_part<T, initializer_count<T>(), IsBaseWithData, T>) {
    return []<std::size_t... Index>(std::index_sequence<Index...>) {
      constexpr auto is_member = []<std::size_t... Before>(std::index_sequence<Before...> before) {
        return takes_fields<T, AnyField, AnyFieldBut<IsBase, T>>(before);
      };
      return (std::size_t{is_member(std::make_index_sequence<Index>{})} + ...);
    }(std::make_index_sequence<part_count<T>()>{});
  } else if constexpr (part_count<T>() == 1) {
    return []<std::size_t... Count>(std::index_sequence<Count...>) {
      return ((has_part<T, 1, IsBaseWithFields, T, std::integral_constant<std::size_t, Count>> ? Count : 0) + ...);
    }(std::make_index_sequence<max_fields + 1>{});
  } else {
    return 0;
  }
}

template <class T>
concept PlainStruct = field_count<T>() != 0;

#define EGGSHELL_FIELDS(number, ...) \
  if constexpr (Count == (number)) { \
    auto& [__VA_ARGS__] = value;     \
    return visit(__VA_ARGS__);       \
  }

/// Calls `visit` with the members of an aggregate, in order. A bit-field is a copy, which lasts only for the call.
template <std::size_t Count, class T, class Visit>
auto visit_fields(T& value, const Visit& visit) {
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

/// References to the members of an aggregate that has no base, array or bit-field.
template <class T>
auto fields_of(T& value) {
  return visit_fields<initializer_count<std::remove_const_t<T>>()>(value,
                                                                   [](auto&... fields) { return std::tie(fields...); });
}

}  // namespace eggshell::detail
