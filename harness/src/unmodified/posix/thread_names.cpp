#include "unmodified/posix/thread_names.hpp"

#include <sys/prctl.h>

#include "base/source_frames.hpp"

namespace eggshell::detail::posix {
namespace {

/// Whether a template's arguments have a lambda, as GCC or clang writes one.
bool mentions_lambda(std::string_view symbol) {
  return symbol.find("lambda") != std::string_view::npos || symbol.find("$_") != std::string_view::npos;
}

/// Whether a template's arguments have a pointer to a function or to a member function.
bool mentions_function(std::string_view symbol) { return symbol.find("*)(") != std::string_view::npos; }

// std::thread and its like copy the function and its arguments into a heap block, and pass that to a routine of their
// own. The block's type is in the name of its virtual table, or in that of the routine. std::async keeps the function
// one block further on.
std::string function_in_block(MemoryNames& names, std::uintptr_t start, const std::string& routine, int links) {
  constexpr std::size_t most_bytes = 256;
  const AddressRange block = names.block_starting_at(start);
  if (block.size < sizeof start) return {};
  const std::string table = full_symbol_at(word_at(start));
  const bool has_table = table.starts_with("vtable for ");
  const std::string& type = has_table ? table : routine;
  if (mentions_lambda(type) || !mentions_function(type)) return {};
  std::vector<std::uintptr_t> words;
  for (std::size_t offset = 0; offset + sizeof start <= std::min(block.size, most_bytes); offset += sizeof start)
    words.push_back(word_at(start + offset));
  // A tuple of libstdc++ has its first element last.
  if (has_table) std::ranges::reverse(words);
  const bool is_async = type.find("_Async_state_impl") != std::string::npos && links > 0;
  for (const std::uintptr_t word : words) {
    std::string name = is_async ? "" : users_function_starting_at(word);
    // The state of std::async lies behind the counts of a std::shared_ptr, in the same block.
    if (is_async && names.block_starting_at(word - 2 * sizeof word).size != 0)
      name = function_in_block(names, word - 2 * sizeof word, {}, links - 1);
    if (!name.empty()) return name;
  }
  return {};
}

std::string name_for(MemoryNames& names, const ThreadStart& start) {
  std::string name = users_function_starting_at(start.routine);
  if (name.empty()) name = function_in_block(names, start.argument, full_symbol_at(start.routine), 1);
  if (name.empty()) name = names.variable_at(start.handle, dwarf::Depth::innermost);
  if (!name.empty()) return name;
  const SourceLine place = find_users_line();
  return place.line == 0 ? "" : "thread at " + base_name(place.file) + ':' + std::to_string(place.line);
}

}  // namespace

void name_new_thread(const Call& call, Task& child, const ThreadStart& start) {
  Tracer* tracer = call.runtime.tracer();
  if (tracer == nullptr) return;
  if (std::string name = name_for(*MemoryNames::active, start); !name.empty())
    child.ended.name = MemoryNames::keep(std::move(name));
  const std::string called = tracer->of(child);
  tracer->note(tracer->of(call.self) + " starts " + called);
}

void give_name(Task& task, std::string_view name) {
  Tracer* tracer = Runtime::active()->tracer();
  if (tracer != nullptr && task.depth != 0 && !name.empty() && name != task.name().text)
    tracer->rename(task, MemoryNames::keep(std::string(name)));
}

// The function is variadic, and on x86-64 such a call passes its arguments as this one takes them.
EGGSHELL_INTERPOSE(int, prctl, int option, std::uintptr_t first, std::uintptr_t second, std::uintptr_t third,
                   std::uintptr_t fourth) {
  const int result = EGGSHELL_REAL(prctl)(option, first, second, third, fourth);
  if (result == 0 && option == PR_SET_NAME && is_controlled() && MemoryNames::active != nullptr) {
    constexpr std::size_t longest = 15;
    const tsan::IgnoreScope ignored;
    const auto* name = reinterpret_cast<const char*>(first);
    give_name(Runtime::active()->current(), {name, strnlen(name, longest)});
  }
  return result;
}

}  // namespace eggshell::detail::posix
