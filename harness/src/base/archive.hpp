#pragma once

// Serialises values for messages between two processes of one program. Nothing here is stored, so there is no format to
// keep. It handles trivially copyable types, resizable containers, optionals, and aggregates of those.

#include <eggshell/detail/fields.hpp>
#include <optional>
#include <string>
#include <string_view>

namespace eggshell::detail {

template <class T>
concept Resizable = requires(T& value) { value.resize(0); };
template <class T>
concept Optional = std::is_same_v<T, std::optional<typename T::value_type>>;

template <class T>
void pack(std::string& out, const T& value) {
  if constexpr (std::is_trivially_copyable_v<T>) {
    out.append(reinterpret_cast<const char*>(&value), sizeof value);
  } else if constexpr (Resizable<T>) {
    pack(out, value.size());
    for (const auto& element : value) pack(out, element);
  } else if constexpr (Optional<T>) {
    pack(out, value.has_value());
    if (value) pack(out, *value);
  } else {
    std::apply([&](const auto&... fields) { (pack(out, fields), ...); }, fields_of(value));
  }
}

/// Reads a value from the front of `in`, and advances `in`. Nothing is validated, so the bytes must be what `pack`
/// wrote for the same type. `value` must be newly constructed.
template <class T>
void unpack(std::string_view& in, T& value) {
  if constexpr (std::is_trivially_copyable_v<T>) {
    in.copy(reinterpret_cast<char*>(&value), sizeof value);
    in.remove_prefix(sizeof value);
  } else if constexpr (Resizable<T>) {
    std::size_t size = 0;
    unpack(in, size);
    value.resize(size);
    for (auto& element : value) unpack(in, element);
  } else if constexpr (Optional<T>) {
    bool present = false;
    unpack(in, present);
    if (present) unpack(in, value.emplace());
  } else {
    std::apply([&](auto&... fields) { (unpack(in, fields), ...); }, fields_of(value));
  }
}

template <class T>
std::string packed(const T& value) {
  std::string out;
  pack(out, value);
  return out;
}

template <class T>
T unpacked(std::string_view in) {
  T value;
  unpack(in, value);
  return value;
}

}  // namespace eggshell::detail
