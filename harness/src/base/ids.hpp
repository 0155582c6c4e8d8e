#pragma once

// This folder holds the utilities that every other layer may use: ids, hashing and random numbers, memory mappings,
// text and files, and reading stacks and debug information. It includes no other folder, and its files are mostly
// independent of one another. Start here and with hashing.hpp, which nearly everything uses.
//
// Whatever can shape a schedule must give the same result with every compiler and standard library, so that seeds and
// tokens are portable. That is why hashing.hpp and generator.hpp do not use the standard library's equivalents.
//
// An id is an `enum class` over an integer, so that ids of different things cannot be mixed up.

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

/// The id with this number. The range is not checked.
template <class Id>
constexpr Id id_at(std::size_t index) {
  return static_cast<Id>(index);
}

/// A task, across all the runs of one process. Its number depends on the order of discovery, so no decision
/// may depend on it.
enum class TaskId : std::uint32_t { main = 0 };

/// Identifies a task by its parent and its turn, which is its index among that parent's children. Unlike a `TaskId`, a
/// chain of lineages means the same in every process.
struct Lineage {
  TaskId parent = TaskId::main;
  std::uint32_t turn = 0;

  bool operator==(const Lineage&) const = default;
};

}  // namespace eggshell::detail
