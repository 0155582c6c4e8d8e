#pragma once

// Writes a value of any type for hashing. Start at `write_state`, near the end, which dispatches on the type.
//
// Two values give the same bytes only if a program cannot tell them apart, since otherwise the graph search would merge
// different states and could miss a failure. A value for which that cannot be promised is refused at run time. No type
// is a compile error.

#include <eggshell/detail/digest.hpp>
#include <eggshell/detail/fields.hpp>
#include <eggshell/detail/state_types.hpp>
#include <limits>
#include <typeinfo>

namespace eggshell::detail {

template <class T>
void write_state(StateWriter& out, const T& value);

template <class T>
std::span<const std::byte> bytes_at(const T* first, std::size_t count = 1) {
  return {const_cast<const std::byte*>(reinterpret_cast<const volatile std::byte*>(first)), count * sizeof(T)};
}

template <ContiguousRange T>
std::span<const std::byte> bytes_of_elements(const T& range) {
  return bytes_at(std::to_address(std::begin(range)),
                  static_cast<std::size_t>(std::ranges::distance(std::begin(range), std::end(range))));
}

template <Range T>
void write_elements(StateWriter& out, const T& range) {
  using Element = std::iter_value_t<IteratorOf<T>>;
  out.scalar(static_cast<std::uint32_t>(std::ranges::distance(std::begin(range), std::end(range))));
  if constexpr (ContiguousRange<T> && Scalar<Element>) {
    const std::span<const std::byte> bytes = bytes_of_elements(range);
    if (out.shown == nullptr) [[likely]]
      return out.bytes(bytes);
    if constexpr (std::is_same_v<Element, char>)
      return out.append('"' + std::string(reinterpret_cast<const char*>(bytes.data()), bytes.size()) + '"');
  }
  out.show("[");
  for (const Element& element : range) write_state(out, element);
  out.show("]");
}

/// A container's elements, and whatever decides where its next element will go.
template <Range T>
void write_container(StateWriter& out, const T& container) {
  if constexpr (ContiguousRange<T>) out.note_storage(bytes_of_elements(container));
  write_elements(out, container);
  if constexpr (LibraryType<T> && requires { container.key_comp(); }) write_state(out, container.key_comp());
  if constexpr (LibraryType<T> && requires { container.hash_function(); }) {
    out.scalar(container.bucket_count());
    out.scalar(container.max_load_factor());
    write_state(out, container.hash_function());
    write_state(out, container.key_eq());
  }
}

/// Writes a view's elements, and notes where they lie: two views of equal elements differ if they show different
/// places.
template <BorrowingRange T>
void write_view(StateWriter& out, const T& view) {
  if constexpr (ContiguousRange<T>) {
    out.note_reference(bytes_of_elements(view), &typeid(T));
  } else if constexpr (std::is_reference_v<std::iter_reference_t<IteratorOf<T>>> ||
                       !std::ranges::enable_borrowed_range<T>) {
    return out.refuse(typeid(T));
  }
  write_elements(out, view);
}

/// Writes a std::queue, stack or priority_queue. Its container is a protected member, which a derived class can reach.
template <Adaptor T>
void write_adaptor(StateWriter& out, const T& adaptor) {
  struct Opened : T {
    static void write(StateWriter& writer, const T& value) {
      write_state(writer, value.*&Opened::c);
      if constexpr (requires { typename T::value_compare; }) write_state(writer, value.*&Opened::comp);
    }
  };
  Opened::write(out, adaptor);
}

template <class... T>
void write_parts(StateWriter& out, const T&... parts) {
  if constexpr (sizeof...(T) > 1) out.show("{");
  (write_state(out, parts), ...);
  if constexpr (sizeof...(T) > 1) out.show("}");
}

template <class T>
void write_target(StateWriter& out, const T& target, bool may_wait) {
  out.note_storage(bytes_at(std::addressof(target)));
  out.follow([&out, &target] { write_state(out, target); }, may_wait);
}

template <UniquePointer T>
void write_pointer(StateWriter& out, const T& pointer) {
  using Target = typename T::element_type;
  out.scalar(static_cast<bool>(pointer));
  write_state(out, pointer.get_deleter());
  if (!pointer) return out.show("none");
  if constexpr (CompleteType<Target> && std::is_same_v<typename T::pointer, Target*>) {
    // With a deleter of its own, it may point into other declared data.
    if constexpr (!std::is_same_v<typename T::deleter_type, std::default_delete<Target>>)
      out.note_reference(bytes_at(pointer.get()), nullptr);
    write_target(out, *pointer, out.temporaries == 0);
  } else {
    out.refuse(typeid(T));
  }
}

template <SharedPointer T>
void write_pointer(StateWriter& out, const T& pointer) {
  using Target = typename T::element_type;
  out.scalar(static_cast<bool>(pointer));
  if (!pointer) return pointer.use_count() == 0 ? out.show("none") : out.refuse(typeid(T));
  if constexpr (CompleteType<Target>) {
    SharedObject object{bytes_at(pointer.get()), &typeid(Target), {}, pointer.use_count(), {}};
    if constexpr (!std::is_polymorphic_v<Target>) object.pointer = bytes_at(&pointer);
    if (out.temporaries != 0) object.kept_alive = {pointer, object.memory.data()};
    if (out.identify(std::move(object))) write_target(out, *pointer, true);
  } else {
    out.refuse(typeid(T));
  }
}

template <WeakPointer T>
void write_pointer(StateWriter& out, const T& pointer) {
  out.scalar(T().owner_before(pointer));
  write_pointer(out, pointer.lock());
}

/// Writes what `declared_state()` has returned by value. A view that it made stands for its elements alone.
template <class T>
void write_declaration(StateWriter& out, const T& made) {
  if constexpr (BorrowingRange<T>) {
    if constexpr (ContiguousRange<T>) out.note_storage(bytes_of_elements(made));
    write_elements(out, made);
  } else if constexpr (LibraryType<T> && TupleLike<T> && !Range<T>) {
    if constexpr (std::tuple_size_v<T> > 1) out.show("{");
    [&]<std::size_t... Index>(std::index_sequence<Index...>) {
      ((std::is_reference_v<std::tuple_element_t<Index, T>> ? write_state(out, std::get<Index>(made))
                                                            : write_declaration(out, std::get<Index>(made))),
       ...);
    }(std::make_index_sequence<std::tuple_size_v<T>>{});
    if constexpr (std::tuple_size_v<T> > 1) out.show("}");
  } else {
    constexpr std::uint32_t may_own = std::is_trivially_destructible_v<T> ? 0 : 1;
    out.temporaries += may_own;
    write_state(out, made);
    out.temporaries -= may_own;
  }
}

/// Writes a class through its `declared_state()`. It is refused if that function belongs to a base that cannot know all
/// of the object's members.
template <SelfDeclaring T>
void write_self_declaring(StateWriter& out, const T& value) {
  if constexpr (!declares_own_state<T>()) return out.refuse(typeid(T));
  if constexpr (std::is_polymorphic_v<T>) {
    if (typeid(value) != typeid(T) && !has_virtual_declaration<T>()) return out.refuse(typeid(value));
    out.scalar(typeid(value).hash_code());
  }
  if constexpr (std::is_reference_v<decltype(value.declared_state())>) {
    write_state(out, value.declared_state());
  } else {
    write_declaration(out, value.declared_state());
  }
}

template <Scalar T>
[[gnu::cold]] void show_scalar(const StateWriter& out, T value) {
  using Whole = std::conditional_t<std::is_unsigned_v<T>, std::uint64_t, std::int64_t>;
  out.append(static_cast<std::conditional_t<std::is_floating_point_v<T>, double, Whole>>(
      value));  // NOLINT(bugprone-signed-char-misuse)
}

inline void write_long_double(StateWriter& out, const long double& value) {
  // The x87 format fills ten bytes, and the rest are padding.
  constexpr std::size_t size = std::numeric_limits<long double>::digits == 64 ? 10 : sizeof(long double);
  out.shown == nullptr ? out.bytes(bytes_at(&value).first(size)) : out.append(static_cast<double>(value));
}

template <LibraryType T>
void write_library_type(StateWriter& out, const T& value) {
  if constexpr (FilePath<T>) {
    write_state(out, value.native());
  } else if constexpr (BorrowingRange<T>) {
    write_view(out, value);
  } else if constexpr (Range<T>) {
    write_container(out, value);
  } else if constexpr (TupleLike<T>) {
    std::apply([&](const auto&... parts) { write_parts(out, parts...); }, value);
  } else if constexpr (UniquePointer<T> || SharedPointer<T> || WeakPointer<T>) {
    write_pointer(out, value);
  } else if constexpr (OptionalLike<T> && !requires { value.error(); }) {
    out.scalar(value.has_value());
    value.has_value() ? write_state(out, *value) : out.show("none");
  } else if constexpr (Variant<T>) {
    out.scalar(value.index());
    if (!value.valueless_by_exception()) std::visit([&](const auto& held) { write_state(out, held); }, value);
  } else if constexpr (Adaptor<T>) {
    write_adaptor(out, value);
  } else if constexpr (Duration<T>) {
    write_state(out, value.count());
  } else if constexpr (TimePoint<T>) {
    write_state(out, value.time_since_epoch());
  } else if constexpr (Bits<T>) {
    write_state(out, value.to_string());
  } else if constexpr (!std::is_empty_v<T>) {
    out.refuse(typeid(T));
  }
}

/// Writes a value, never a padding byte or an address that could differ between runs.
template <class T>
void write_state(StateWriter& out, const T& value) {
  if constexpr (std::is_volatile_v<T> && std::is_scalar_v<T>) {
    write_state(out, std::remove_volatile_t<T>{value});
  } else if constexpr (SelfDeclaring<T>) {
    write_self_declaring(out, value);
  } else if constexpr (Scalar<T>) {
    out.shown == nullptr ? out.scalar(value) : show_scalar(out, value);
  } else if constexpr (std::is_same_v<T, long double>) {
    write_long_double(out, value);
  } else if constexpr (std::is_pointer_v<T> && std::is_function_v<std::remove_pointer_t<T>>) {
    out.scalar(value);
  } else if constexpr (std::is_bounded_array_v<T>) {
    write_container(out, value);
  } else if constexpr (LibraryType<T>) {
    write_library_type(out, value);
  } else if constexpr (std::is_empty_v<T>) {
    // The elements of a range with no members lie elsewhere, and are all that it can stand for.
    if constexpr (OwnRange<T>) write_elements(out, value);
  } else if constexpr (ExtendsLibraryType<T>) {
    adds_no_data<T, LibraryBase<T>>() ? write_state<LibraryBase<T>>(out, value) : out.refuse(typeid(T));
  } else if constexpr (PlainStruct<T>) {
    visit_fields<field_count<T>()>(value, [&](const auto&... fields) { write_parts(out, fields...); });
  } else if constexpr (OwnRange<T>) {
    holds_only_elements(value) ? write_container(out, value) : out.refuse(typeid(T));
  } else {
    out.refuse(typeid(T));
  }
}

/// Declares values that live elsewhere.
template <class... T>
class DeclaredReferences final : public Declared {
 public:
  explicit DeclaredReferences(const T&... values) : values_(values...) {}
  void write(StateWriter& out) const override {
    std::apply(
        [&](const T&... values) {
          (out.note_storage(bytes_at(std::addressof(values))), ...);
          write_parts(out, values...);
        },
        values_);
  }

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
