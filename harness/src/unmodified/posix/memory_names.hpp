#pragma once

// Names the program's memory as its source does: "accounts[2].mutex" in a variable, and "Account#1.mutex" in a heap
// block. Only a replay has names. They only read the program's memory, so they cannot change a schedule.

#include "base/stack_walker.hpp"
#include "unmodified/posix/heap_blocks.hpp"

namespace eggshell::detail {
class Runtime;
struct Task;
}  // namespace eggshell::detail

namespace eggshell::detail::posix {

class MemoryNames {
 public:
  /// Null unless the run in progress is traced.
  static constinit inline MemoryNames* active = nullptr;
  /// Forgets the last run, and sets `active`.
  static void begin_run(Runtime& runtime);
  /// A copy of the text that lives as long as the process, as a label needs.
  static const char* keep(std::string text);

  explicit MemoryNames(Runtime& runtime) : runtime_(&runtime) {}

  // Any code may be calling these two.
  void note_allocation(AddressRange block);
  void note_free(std::uintptr_t start);
  /// The running task is about to park. Its variables can be named until `note_resumed`.
  void note_parking();
  void note_resumed();

  /// The name of the object at an address. It is empty if there is none.
  std::string name_of(std::uintptr_t address, dwarf::Depth depth = dwarf::Depth::innermost);
  /// The same, but only for a part of a variable.
  std::string variable_at(std::uintptr_t address, dwarf::Depth depth);
  /// A value that may be a pointer, such as "&nodes[1]" or "&Node#2 (freed)". It is empty if it points to nothing
  /// known.
  std::string pointer_text(std::uintptr_t value);
  /// The memory of the live heap block that starts at the address. Its size is zero if there is none.
  AddressRange block_starting_at(std::uintptr_t address);

 private:
  /// Only the running task's registers can be read, and that is slow.
  void add_locals(const Task& task, bool reads_registers, std::vector<dwarf::Variable>& found);
  std::string static_at(std::uintptr_t address, dwarf::Depth depth);
  std::string local_at(std::uintptr_t address, dwarf::Depth depth);
  std::string name_in(HeapBlock& block, std::uintptr_t address, dwarf::Depth depth);
  void find_heap_types();
  std::string numbered(std::string_view kind);
  /// The name itself for the first object to have it, and then "name#2" and so on.
  std::string distinct(const std::string& name, std::uintptr_t address);

  Runtime* runtime_;
  HeapBlocks heap_;
  StackWalker walker_;
  std::map<const Task*, std::vector<StackFrame>> parked_;
  std::map<std::string, std::vector<std::uintptr_t>> namesakes_;
  std::map<std::string, std::size_t> counts_;
};

}  // namespace eggshell::detail::posix
