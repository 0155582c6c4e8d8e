#include "unmodified/posix/memory_names.hpp"

#include <unwind.h>

#include "runtime/fiber.hpp"
#include "runtime/runtime.hpp"
#include "unmodified/posix/interpose.hpp"

namespace eggshell::detail::posix {
namespace {

bool covers(const dwarf::Variable& variable, std::uintptr_t address) {
  return !variable.is_in_register && address - variable.address < std::max<std::uint64_t>(variable.type->size, 1);
}

/// The registers that calls preserve, for each frame of the running stack, by its stack pointer.
using SavedRegisters = std::map<std::uintptr_t, decltype(dwarf::Activation::registers)>;

SavedRegisters saved_registers() {
  SavedRegisters all;
  const auto step = [](_Unwind_Context* context, void* data) {
    if (_Unwind_GetIP(context) == 0) return _URC_END_OF_STACK;
    auto& registers = (*static_cast<SavedRegisters*>(data))[_Unwind_GetCFA(context)];
    // These are rbx, rbp and r12 to r15.
    for (const int number : {3, 6, 12, 13, 14, 15})
      registers.at(static_cast<std::size_t>(number)) = _Unwind_GetGR(context, number);
    return _URC_NO_REASON;
  };
  _Unwind_Backtrace(step, &all);
  return all;
}

// Each operation asks, and demangling is slow.
const std::string& users_symbol_at(std::uintptr_t address) {
  static auto& known = *new std::unordered_map<std::uintptr_t, std::string>;
  const auto [entry, is_new] = known.try_emplace(address);
  if (is_new) entry->second = symbol_at(address);
  if (is_new && entry->second.starts_with("std::")) entry->second.clear();
  return entry->second;
}

}  // namespace

void MemoryNames::begin_run(Runtime& runtime) {
  static constinit std::optional<MemoryNames>* storage = nullptr;
  active = nullptr;
  if (runtime.tracer() == nullptr) return;
  if (storage == nullptr) storage = new std::optional<MemoryNames>;
  active = &storage->emplace(runtime);
}

const char* MemoryNames::keep(std::string text) {
  static auto& kept = *new std::set<std::string>;
  return kept.insert(std::move(text)).first->c_str();
}

void MemoryNames::note_allocation(AddressRange block) {
  if (!is_controlled()) return;
  const tsan::IgnoreScope ignored;
  // The table's own calls of `free` must not come back here while it changes.
  active = nullptr;
  heap_.note_allocation(block);
  active = this;
}

void MemoryNames::note_free(std::uintptr_t start) {
  if (thread_state.runtime == nullptr) return;
  const tsan::IgnoreScope ignored;
  heap_.note_free(start);
}

void MemoryNames::note_parking() {
  if (runtime_->tracer()->muted) return;
  const Task& task = runtime_->current();
  walker_.walk(task.fiber->stack(), parked_[&task]);
}

void MemoryNames::note_resumed() { parked_[&runtime_->current()].clear(); }

void MemoryNames::add_locals(const Task& task, bool reads_registers, std::vector<dwarf::Variable>& found) {
  if (task.fiber == nullptr) return;
  std::vector<StackFrame> own;
  const bool is_running = runtime_->in_task() && &task == &runtime_->current();
  if (is_running) walker_.walk(task.fiber->stack(), own);
  const std::vector<StackFrame>& frames = is_running ? own : parked_[&task];
  const std::vector<dwarf::DebugInfo*> modules = dwarf::DebugInfo::of_loaded_modules();
  const SavedRegisters registers = is_running && reads_registers ? saved_registers() : SavedRegisters();
  const std::size_t known = found.size();
  // The outer frames come first, since they tend to own what the inner ones refer to.
  for (std::size_t caller = frames.size(); caller-- > 1;) {
    const StackFrame& frame = frames[caller - 1];
    dwarf::Activation call{frame.return_address - 1, address_of(frame.slot + 1), address_of(frames[caller].slot + 1)};
    if (const auto saved = registers.find(call.stack_pointer); saved != registers.end()) call.registers = saved->second;
    for (dwarf::DebugInfo* module : modules) module->add_locals(call, found);
  }
  const AddressRange stack{address_of(task.fiber->stack().data()), task.fiber->stack().size()};
  const auto is_outside = [&](const dwarf::Variable& each) {
    return !each.is_in_register &&
           (!stack.contains(each.address) || each.type->size > stack.start + stack.size - each.address);
  };
  found.erase(std::remove_if(found.begin() + static_cast<std::ptrdiff_t>(known), found.end(), is_outside), found.end());
}

std::string MemoryNames::distinct(const std::string& name, std::uintptr_t address) {
  std::vector<std::uintptr_t>& seen = namesakes_[name];
  const auto place = std::ranges::find(seen, address) - seen.begin();
  if (place == std::ssize(seen)) seen.push_back(address);
  return place == 0 ? name : name + '#' + std::to_string(place + 1);
}

std::string MemoryNames::numbered(std::string_view kind) {
  const std::string name(kind.substr(0, kind.find('<')));
  return name + '#' + std::to_string(++counts_[name]);
}

std::string MemoryNames::static_at(std::uintptr_t address, dwarf::Depth depth) {
  // Reading the debug information takes time, and a symbol shows whether that is worth it.
  std::string symbol = users_symbol_at(address);
  if (symbol.empty()) return {};
  for (dwarf::DebugInfo* module : dwarf::DebugInfo::of_loaded_modules()) {
    const std::span<const dwarf::Variable> statics = module->statics();
    const auto next = std::ranges::upper_bound(statics, address, {}, &dwarf::Variable::address);
    if (next == statics.begin() || !covers(*std::prev(next), address)) continue;
    const dwarf::Variable& variable = *std::prev(next);
    // The symbol has the classes and namespaces too.
    symbol = symbol.substr(0, symbol.find('+'));
    return distinct(symbol.ends_with(variable.name) ? symbol : std::string(variable.name), variable.address) +
           path_in(*variable.type, address - variable.address, depth);
  }
  return symbol;
}

std::string MemoryNames::local_at(std::uintptr_t address, dwarf::Depth depth) {
  std::vector<dwarf::Variable> locals;
  for (const Task* task : runtime_->live_tasks()) {
    if (task->fiber != nullptr && task->fiber->depth_of(address)) add_locals(*task, false, locals);
  }
  for (const dwarf::Variable& local : locals) {
    if (covers(local, address) && !local.name.empty() && !dwarf::is_reserved(local.name))
      return distinct(std::string(local.name), local.address) + path_in(*local.type, address - local.address, depth);
  }
  return {};
}

std::string MemoryNames::variable_at(std::uintptr_t address, dwarf::Depth depth) {
  std::string name = static_at(address, depth);
  return name.empty() ? local_at(address, depth) : name;
}

void MemoryNames::find_heap_types() {
  if (!heap_.can_search()) return;
  std::vector<dwarf::Variable> roots;
  for (dwarf::DebugInfo* module : dwarf::DebugInfo::of_loaded_modules())
    std::ranges::copy(module->statics(), std::back_inserter(roots));
  std::vector<const Task*> tasks(runtime_->live_tasks().begin(), runtime_->live_tasks().end());
  std::ranges::sort(tasks, {}, &Task::birth);
  for (const Task* task : tasks) add_locals(*task, true, roots);
  heap_.find_types(roots);
}

std::string MemoryNames::name_in(HeapBlock& block, std::uintptr_t address, dwarf::Depth depth) {
  if (block.name.empty()) find_heap_types();
  if (block.type == nullptr) return {};
  const dwarf::Type& type = *block.type;
  const std::uint64_t offset = address - block.object;
  const bool has_open_end = !type.members.empty() && type.members.back().type->size == 0;
  if (address < block.object || (!block.is_array && offset >= type.size && !has_open_end)) return {};
  if (block.name.empty()) {
    // Naming it first ends the recursion if the array's owner lies in the array.
    block.name = "array";
    const std::string owner = block.owner == 0 ? "" : name_of(block.owner);
    block.name = !owner.empty()   ? owner
                 : block.is_array ? numbered(std::string(type.name.substr(0, type.name.find('<'))) + "_array")
                                  : numbered(type.name.empty() ? "block" : type.name);
  }
  if (!block.is_array) return block.name + path_in(type, offset, depth);
  return block.name + '[' + std::to_string(offset / type.size) + ']' + path_in(type, offset % type.size, depth);
}

std::string MemoryNames::name_of(std::uintptr_t address, dwarf::Depth depth) {
  HeapBlock* block = heap_.at(address);
  return block != nullptr ? name_in(*block, address, depth) : variable_at(address, depth);
}

std::string MemoryNames::pointer_text(std::uintptr_t value) {
  if (runtime_->tracer()->muted) return {};
  std::string name = name_of(value, dwarf::Depth::outermost);
  HeapBlock* block = heap_.at(value);
  if (block == nullptr) {
    if (!name.empty()) return '&' + name;
    for (const Task* task : runtime_->live_tasks()) {
      if (task->fiber != nullptr && task->fiber->depth_of(value))
        return '&' + distinct("local", value) + " (on the stack of " + runtime_->tracer()->of(*task) + ')';
    }
    return {};
  }
  if (block->name.empty()) {
    block->type = nullptr;
    block->name = numbered("block");
  }
  const std::uintptr_t offset = value - block->memory.start;
  if (name.empty()) name = offset == 0 ? block->name : block->name + '+' + std::to_string(offset);
  if (block->is_freed) return '&' + name + " (freed)";
  return '&' + name + (block->predecessor.empty() ? "" : " (at the address of the freed " + block->predecessor + ')');
}

AddressRange MemoryNames::block_starting_at(std::uintptr_t address) {
  const HeapBlock* block = heap_.at(address);
  return block != nullptr && !block->is_freed && block->memory.start == address ? block->memory : AddressRange{};
}

}  // namespace eggshell::detail::posix
