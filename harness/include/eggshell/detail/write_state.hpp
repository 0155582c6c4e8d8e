#pragma once

#include <eggshell/detail/digest.hpp>
#include <eggshell/detail/fields.hpp>
#include <iterator>
#include <typeinfo>
#include <variant>

namespace eggshell::detail {

template <class T>
concept Scalar = std::is_integral_v<T> || std::is_enum_v<T> || std::is_same_v<T, float> || std::is_same_v<T, double>;
template <class T>
concept SelfDeclaring = requires(const T& value) { value.declared_state(); };
template <class T>
concept Range = requires(const T& value) { std::begin(value) != std::end(value); };
template <class T>
concept TupleLike = requires { std::tuple_size<T>::value; };
template <class T>
concept Maybe = std::is_class_v<T> && requires(T& value) { *value, static_cast<bool>(value), value.reset(); };
template <class T>
concept Adaptor = requires(T& value) {
  typename T::container_type;
  value.pop();
};
template <class T>
concept Duration = requires(const T& value) {
  typename T::period;
  value.count();
};
template <class T>
concept TimePoint = requires(const T& value) { value.time_since_epoch(); };
template <class T>
concept Bits = requires(const T& value) { value.test(0), value.to_ullong(); };
template <class T>
concept Variant = requires { std::variant_size<T>::value; };

/// The container inside a std::queue, stack or priority_queue.
template <Adaptor T>
const typename T::container_type& container_of(const T& adaptor) {
  struct Opened : T {
    static const typename T::container_type& get(const T& value) { return value.*&Opened::c; }
  };
  return Opened::get(adaptor);
}

template <class T>
void write_state(StateWriter& out, const T& value);

template <Range T>
void write_range(StateWriter& out, const T& range) {
  using Iterator = decltype(std::begin(range));
  using Element = std::iter_value_t<Iterator>;
  out.scalar(static_cast<std::uint32_t>(std::distance(std::begin(range), std::end(range))));
  if constexpr (std::contiguous_iterator<Iterator> && Scalar<Element>) {
    const std::span<const Element> elements(std::begin(range), std::end(range));
    if (out.shown == nullptr) [[likely]]
      return out.bytes(std::as_bytes(elements));
    if constexpr (std::is_same_v<Element, char>)
      return out.append('"' + std::string(elements.begin(), elements.end()) + '"');
  }
  out.show("[");
  for (const Element& element : range) write_state(out, element);
  out.show("]");
}

template <Scalar T>
[[gnu::cold]] void show_scalar(const StateWriter& out, T value) {
  using Whole = std::conditional_t<std::is_unsigned_v<T>, std::uint64_t, std::int64_t>;
  out.append(static_cast<std::conditional_t<std::is_floating_point_v<T>, double, Whole>>(
      value));  // NOLINT(bugprone-signed-char-misuse)
}

/// Writes a value, never an address or a padding byte.
template <class T>
void write_state(StateWriter& out, const T& value) {
  if constexpr (SelfDeclaring<T>) {
    write_state(out, value.declared_state());
  } else if constexpr (Scalar<T>) {
    out.shown == nullptr ? out.scalar(value) : show_scalar(out, value);
  } else if constexpr (Range<T>) {
    write_range(out, value);
  } else if constexpr (TupleLike<T>) {
    if constexpr (std::tuple_size_v<T> > 1) out.show("{");
    std::apply([&](const auto&... parts) { (write_state(out, parts), ...); }, value);
    if constexpr (std::tuple_size_v<T> > 1) out.show("}");
  } else if constexpr (Maybe<T>) {
    out.scalar(static_cast<bool>(value));
    value ? write_state(out, *value) : out.show("none");
  } else if constexpr (Variant<T>) {
    out.scalar(value.index());
    std::visit([&](const auto& held) { write_state(out, held); }, value);
  } else if constexpr (Adaptor<T>) {
    write_state(out, container_of(value));
  } else if constexpr (Duration<T>) {
    write_state(out, value.count());
  } else if constexpr (TimePoint<T>) {
    write_state(out, value.time_since_epoch());
  } else if constexpr (Bits<T>) {
    write_state(out, value.to_string());
  } else if constexpr (PlainStruct<T>) {
    write_state(out, fields_of(value));
  } else if constexpr (!std::is_empty_v<T>) {
    out.shown == nullptr ? refuse_unhashable(typeid(T).name()) : out.show("?");
  }
}

/// Declares values that live elsewhere.
template <class... T>
class DeclaredReferences final : public Declared {
 public:
  explicit DeclaredReferences(const T&... values) : values_(values...) {}
  void write(StateWriter& out) const override { write_state(out, values_); }

 private:
  std::tuple<const T&...> values_;
};

/// Holds a value and declares it.
template <class T>
struct DeclaredValue final : Declared {
  explicit DeclaredValue(T initial) : value(std::move(initial)) {}
  void write(StateWriter& out) const override { write_state(out, value); }

  T value;
};

}  // namespace eggshell::detail
