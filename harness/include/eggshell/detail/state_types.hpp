#pragma once

// Which types can be hashed completely. An interface proves nothing, since a class with `begin()` may have any other
// members, so only the standard library's own types are read through their interfaces.

#include <array>
#include <bit>
#include <bitset>
#include <chrono>
#include <deque>
#include <iterator>
#include <list>
#include <map>
#include <memory>
#include <optional>
#include <queue>
#include <set>
#include <span>
#include <stack>
#include <string_view>
#include <unordered_map>
#include <unordered_set>
#include <variant>
#include <vector>

namespace eggshell::detail {

/// Whether T is from the standard library, or is one of Boost's containers or its optional. No trait gives a type's
/// namespace, so this reads the type's name from the compiler's name for this function.
template <class T>
constexpr bool is_library_type() {
  std::string_view name = __PRETTY_FUNCTION__;
  name.remove_prefix(name.find("T = ") + 4);
  return name.starts_with("std::") || name.starts_with("boost::container::") || name.starts_with("boost::optional<");
}

template <class T>
concept LibraryType = std::is_class_v<T> && is_library_type<T>();

template <class T>
concept Scalar = std::is_integral_v<T> || std::is_enum_v<T> || std::is_same_v<T, float> || std::is_same_v<T, double>;
template <class T>
concept SelfDeclaring = requires(const T& value) { value.declared_state(); };
template <class T>
concept Range = requires(const T& value) { std::begin(value) != std::end(value); };
template <class T>
using IteratorOf = decltype(std::begin(std::declval<const T&>()));
template <class T>
concept ContiguousRange = Range<T> && std::contiguous_iterator<IteratorOf<T>>;
/// A range whose elements belong to something else.
template <class T>
concept BorrowingRange = LibraryType<T> && Range<T> &&
                         (std::ranges::enable_view<T> || std::ranges::enable_borrowed_range<T> ||
                          std::is_same_v<T, std::initializer_list<std::iter_value_t<IteratorOf<T>>>>);
template <class T>
concept TupleLike = requires { std::tuple_size<T>::value; };
template <class T>
concept OptionalLike = requires(const T& value) { *value, value.has_value(); };
template <class T>
concept UniquePointer = std::is_same_v<T, std::unique_ptr<typename T::element_type, typename T::deleter_type>>;
template <class T>
concept SharedPointer = std::is_same_v<T, std::shared_ptr<typename T::element_type>>;
template <class T>
concept WeakPointer = std::is_same_v<T, std::weak_ptr<typename T::element_type>>;
template <class T>
concept CompleteType = std::is_object_v<T> && requires { sizeof(T); };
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
template <class T>
concept FilePath = requires(const T& value) { value.native(), value.root_path(); };

/// T with some bytes after it. Its size shows how much padding at the end of T is free for a derived class to use.
template <class T, std::size_t Bytes>
struct FollowedBy : T {
  std::array<char, Bytes> more;
};

/// Whether `Derived` has no data besides that of `Base`. Sizes alone miss a member that lies in the base's padding.
template <class Derived, class Base>
constexpr bool adds_no_data() {
  if constexpr (sizeof(Derived) != sizeof(Base)) {
    return false;
  } else if constexpr (std::is_final_v<Derived>) {
    return sizeof(FollowedBy<Base, 1>) > sizeof(Base);
  } else {
    return []<std::size_t... Bytes>(std::index_sequence<Bytes...>) {
      return ((sizeof(FollowedBy<Derived, Bytes + 1>) == sizeof(FollowedBy<Base, Bytes + 1>)) && ...);
    }(std::make_index_sequence<alignof(Base)>{});
  }
}

template <template <class...> class Template>
struct FindsBase {
  template <class... Arguments>
  Template<Arguments...> operator()(const Template<Arguments...>& value) const;
};

template <template <class...> class... Templates>
struct FindsAnyBase : FindsBase<Templates>... {
  using FindsBase<Templates>::operator()...;
  template <class Element, std::size_t Size>
  std::array<Element, Size> operator()(const std::array<Element, Size>& value) const;
  template <std::size_t Size>
  std::bitset<Size> operator()(const std::bitset<Size>& value) const;
};

/// The standard class from which T is derived.
template <class T>
using LibraryBase =
    std::invoke_result_t<FindsAnyBase<std::vector, std::deque, std::list, std::basic_string, std::set, std::multiset,
                                      std::map, std::multimap, std::unordered_set, std::unordered_multiset,
                                      std::unordered_map, std::unordered_multimap, std::queue, std::stack,
                                      std::priority_queue, std::pair, std::tuple, std::optional, std::variant,
                                      std::unique_ptr, std::shared_ptr, std::chrono::duration, std::chrono::time_point>,
                         const T&>;

template <class T>
concept ExtendsLibraryType = requires { typename LibraryBase<T>; } && !std::is_same_v<T, LibraryBase<T>>;

template <class Result, class Class>
Class* class_of(Result Class::* member);

/// False if T inherits `declared_state()` from a base that cannot know of T's own members. A base with no data can only
/// be declaring those of the derived class.
template <class T>
constexpr bool declares_own_state() {
  if constexpr (requires { class_of(&T::declared_state); }) {
    using Declarer = std::remove_pointer_t<decltype(class_of(&T::declared_state))>;
    if constexpr (!std::is_same_v<Declarer, T> && !std::is_empty_v<Declarer>) return adds_no_data<T, Declarer>();
  }
  return true;
}

/// Whether a call of `declared_state()` through a T reaches a derived class.
template <class T>
bool has_virtual_declaration() {
  if constexpr (requires { class_of(&T::declared_state); }) {
    // The Itanium ABI marks a pointer to a virtual function in the lowest bit of one of its two words.
    const auto words = std::bit_cast<std::array<std::uintptr_t, 2>>(&T::declared_state);
#if defined(__aarch64__) || defined(__arm__)
    return (words[1] & 1U) != 0;
#else
    return (words[0] & 1U) != 0;
#endif
  }
  return false;
}

/// Whether a class of the user's consists of one `Container`, all of which its `begin()` and `end()` cover.
template <class Container, Range T>
bool is_wrapper_of(const T& range) {
  if constexpr (std::is_same_v<IteratorOf<T>, typename Container::const_iterator> && sizeof(T) == sizeof(Container) &&
                alignof(T) == alignof(Container) && !std::is_trivially_destructible_v<T>) {
    // These calls only read the object's own bytes, so they are harmless if it is something else.
    const Container* inner = std::launder(reinterpret_cast<const Container*>(std::addressof(range)));
    return inner->begin() == std::begin(range) && inner->end() == std::end(range);
  }
  return false;
}

/// Whether a class with hidden members can be shown to hold nothing but its elements.
template <Range T>
bool holds_only_elements(const T& range) {
  using Element = std::iter_value_t<IteratorOf<T>>;
  if constexpr (ContiguousRange<T>) {
    const auto first = reinterpret_cast<std::uintptr_t>(std::to_address(std::begin(range)));
    const auto count = static_cast<std::size_t>(std::end(range) - std::begin(range));
    if (first == reinterpret_cast<std::uintptr_t>(std::addressof(range))) return count * sizeof(Element) == sizeof(T);
  }
  if constexpr (requires { typename Element::first_type; }) {
    using First = std::remove_const_t<typename Element::first_type>;
    if constexpr (std::is_object_v<First> && std::is_object_v<typename Element::second_type>) {
      if (is_wrapper_of<std::map<First, typename Element::second_type>>(range)) return true;
    }
  }
  if constexpr (!std::is_array_v<Element> && !std::is_abstract_v<Element>) {
    return is_wrapper_of<std::vector<Element>>(range) || is_wrapper_of<std::deque<Element>>(range) ||
           is_wrapper_of<std::list<Element>>(range) || is_wrapper_of<std::set<Element>>(range) ||
           is_wrapper_of<std::string>(range);
  }
  return false;
}

/// A range of the user's whose iterators are regular enough for `holds_only_elements`.
template <class T>
concept OwnRange = Range<T> && std::forward_iterator<IteratorOf<T>> &&
                   std::is_same_v<IteratorOf<T>, decltype(std::end(std::declval<const T&>()))>;

}  // namespace eggshell::detail
