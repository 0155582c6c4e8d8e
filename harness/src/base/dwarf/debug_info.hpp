#pragma once

#include <array>
#include <deque>
#include <span>
#include <unordered_map>

#include "base/dwarf/entries.hpp"
#include "base/dwarf/types.hpp"

namespace eggshell::detail::dwarf {

struct Variable {
  std::string_view name;
  std::uintptr_t address;
  const Type* type;
  bool is_parameter = false;
  /// It is a pointer that the optimiser keeps in a register, and `address` is its value.
  bool is_in_register = false;
};

/// A call that is in progress.
struct Activation {
  std::uintptr_t place;          ///< An address inside the instruction that it is executing.
  std::uintptr_t stack_pointer;  ///< At that instruction.
  std::uintptr_t frame_address;  ///< The caller's stack pointer before the call.
  /// By their numbers in DWARF. Zero for those that a call does not preserve, or that are not known.
  std::array<std::uintptr_t, 16> registers = {};
};

/// The variables of the executable or of one shared library.
class DebugInfo {
 public:
  /// The loaded modules that have debug information, apart from the system's libraries. Each file is read once, and
  /// stays mapped.
  static std::vector<DebugInfo*> of_loaded_modules();

  /// `bias` is what the loader has added to the file's addresses.
  DebugInfo(std::string_view file, std::uintptr_t bias);

  /// The variables with static storage, in the order of their addresses.
  std::span<const Variable> statics();
  /// Adds the call's variables that are in scope and lie in its frame, and the pointers among those in registers.
  void add_locals(const Activation& call, std::vector<Variable>& found);

 private:
  struct Function {
    CodeRange code;
    EntryId entry;
  };
  struct Local {
    enum class Base : std::uint8_t { frame_address, stack_pointer, other_register };
    Variable variable;  ///< Its address is an offset from the base.
    Base base;
    std::size_t number = 0;  ///< Of the register.
  };

  void index(const Entry& entry);
  std::vector<Local> locals_at(std::uint64_t place);
  std::optional<Local> local_for(const Entry& entry, std::uint64_t place, std::uint64_t frame_base);
  Variable variable_for(Entry entry, std::uintptr_t address);
  /// The entry that gives a type its layout, and the type's best name.
  [[nodiscard]] Entry definition_of(EntryId id) const;
  /// The type with all that it refers to. It does not recurse, because it may run on a thread's small stack.
  const Type* complete_type_at(EntryId id);
  /// A new type has only its name and size until it is taken from `unfinished_`.
  Type* type_at(EntryId id);
  void add_members(Type& type, const Entry& entry);
  void add_dimensions(Type& type, const Entry& entry);

  Entries entries_;
  std::uintptr_t bias_;
  std::vector<Function> functions_;
  std::vector<std::pair<std::uint64_t, EntryId>> static_entries_;
  std::vector<Variable> statics_;
  /// A unit may only declare a class that another defines. A name that classes of different sizes share has `none`.
  std::unordered_map<std::string_view, std::pair<EntryId, std::uint64_t>> classes_;
  std::unordered_map<EntryId, Type> types_;
  std::vector<std::pair<Type*, Entry>> unfinished_;
  std::deque<Type> rows_;  ///< The inner dimensions of arrays, which have no entries of their own.
  std::unordered_map<std::uint64_t, std::vector<Local>> locals_;
};

}  // namespace eggshell::detail::dwarf
