#pragma once

#include <cstddef>
#include <cstdint>
#include <type_traits>

namespace eggshell::detail {

/// The number behind a strong id.
template <class Id>
  requires std::is_enum_v<Id>
constexpr std::underlying_type_t<Id> raw(Id id) {
  return static_cast<std::underlying_type_t<Id>>(id);
}

template <class Id>
constexpr Id id_at(std::size_t index) {
  return static_cast<Id>(index);
}

/// A task, across all the runs of one process. Its number depends on the order of discovery, so no decision
/// may depend on it.
enum class TaskId : std::uint32_t { main = 0 };

/// Who started a task, and in what turn.
struct Lineage {
  TaskId parent = TaskId::main;
  std::uint32_t turn = 0;

  bool operator==(const Lineage&) const = default;
};

}  // namespace eggshell::detail
