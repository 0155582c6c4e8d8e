// The part of StateWriter that deals with pointers and views. Addresses differ from run to run, so a shared object is
// named by the order in which it was met, and a view by the declared storage that it lies in and its offset there.

#include <link.h>

#include <algorithm>
#include <deque>
#include <map>
#include <unordered_map>
#include <vector>

#include "base/hashing.hpp"
#include "runtime/trace/tracer.hpp"

namespace eggshell::detail {

struct Links {
  struct Object {
    std::uint32_t number;
    /// The types as which it has been written. One need not cover what a pointer of another type reaches.
    std::vector<const std::type_info*> types;
  };
  struct Reference {
    std::span<const std::byte> memory;
    /// Set for a view that has not been found yet.
    const std::type_info* view;
  };

  std::unordered_map<const std::byte*, Object> objects;
  std::vector<std::span<const std::byte>> objects_in_order;
  std::vector<std::shared_ptr<const std::byte>> kept_alive;
  std::deque<std::function<void()>> postponed;
  std::uint32_t depth = 0;
  std::vector<Reference> references;
  std::uint64_t storages_seen = 0;
  Digest places;
};

namespace {

enum class Ownership : std::uint8_t { plain, with_deleter, of_another_type };

/// A shared_ptr to a base class or to a member owns more than its type shows. The type of its control block says what
/// it owns, as in `std::_Sp_counted_ptr<Node*, ...>`.
Ownership ownership_of(const SharedObject& object) {
#ifdef __GLIBCXX__
  if (object.pointer.empty()) return Ownership::plain;
  std::array<const std::_Sp_counted_base<>*, 2> words{};
  std::memcpy(static_cast<void*>(words.data()), object.pointer.data(), object.pointer.size());
  if (words[1] == nullptr) return Ownership::of_another_type;
  const std::_Sp_counted_base<>& control_block = *words[1];
  const std::type_info& block_type = typeid(control_block);
  static std::map<std::pair<const std::type_info*, const std::type_info*>, Ownership> known;
  const auto [entry, is_new] = known.try_emplace({&block_type, object.type}, Ownership::of_another_type);
  if (!is_new) return entry->second;
  const std::string block = demangle(block_type.name());
  const std::string_view owned = std::string_view(block).substr(block.find('<') + 1);
  const std::string target = demangle(object.type->name());
  const bool has_deleter = block.starts_with("std::_Sp_counted_deleter<");
  for (const char* ending : {",", "*,", " const,", " const*,"}) {
    if (owned.starts_with(target + ending)) entry->second = has_deleter ? Ownership::with_deleter : Ownership::plain;
  }
  return entry->second;
#else
  return object.pointer.empty() ? Ownership::plain : Ownership::with_deleter;
#endif
}

/// Literals and globals have the same address in every run and every worker.
bool has_static_storage(std::uintptr_t address) {
  const auto look_in = [](dl_phdr_info* module, std::size_t /*size*/, void* wanted) {
    const std::uintptr_t offset = *static_cast<std::uintptr_t*>(wanted) - module->dlpi_addr;
    for (const auto& segment : std::span(module->dlpi_phdr, module->dlpi_phnum)) {
      if (segment.p_type == PT_LOAD && offset - segment.p_vaddr < segment.p_memsz) return 1;
    }
    return 0;
  };
  return dl_iterate_phdr(look_in, &address) != 0;
}

std::uintptr_t start_of(std::span<const std::byte> memory) { return reinterpret_cast<std::uintptr_t>(memory.data()); }

}  // namespace

void LinksDeleter::operator()(Links* links) const { std::default_delete<Links>()(links); }

Links& StateWriter::links() {
  if (links_ == nullptr) links_.reset(std::make_unique<Links>().release());
  return *links_;
}

void StateWriter::refuse(const std::type_info& type) const {
  shown == nullptr ? refuse_unhashable(type.name()) : append("?");
}

bool StateWriter::identify(SharedObject object) {
  Links& all = links();
  const Ownership ownership = ownership_of(object);
  if (ownership == Ownership::of_another_type && shown == nullptr) refuse(*object.type);
  if (ownership == Ownership::with_deleter) note_reference(object.memory, nullptr);
  const auto number = static_cast<std::uint32_t>(all.objects.size());
  const auto [entry, is_new] = all.objects.try_emplace(object.memory.data(), Links::Object{number, {}});
  scalar(entry->second.number);
  scalar(is_new);
  if (counts_owners) scalar(object.owners);
  std::vector<const std::type_info*>& types = entry->second.types;
  if (std::ranges::count(types, object.type) != 0) {
    show("(shared)");
    return false;
  }
  types.push_back(object.type);
  all.objects_in_order.push_back(object.memory);
  if (object.kept_alive != nullptr) all.kept_alive.push_back(std::move(object.kept_alive));
  return true;
}

void StateWriter::follow(const std::function<void()>& write, bool may_wait) {
  constexpr std::uint32_t deepest = 16;
  Links& all = links();
  if (all.depth >= deepest && may_wait) return all.postponed.push_back(write);
  ++all.depth;
  write();
  for (; all.depth == 1 && !all.postponed.empty(); all.postponed.pop_front()) all.postponed.front()();
  --all.depth;
}

void StateWriter::note_reference(std::span<const std::byte> memory, const std::type_info* view) {
  if (!is_locating_ && memory.data() != nullptr)
    links().references.push_back({memory, memory.empty() ? nullptr : view});
}

void StateWriter::refer_to_shared_objects() {
  for (const std::span<const std::byte> memory : links().objects_in_order) note_reference(memory, nullptr);
}

void StateWriter::match_references(std::span<const std::byte> storage) {
  Links& all = *links_;
  ++all.storages_seen;
  for (std::size_t index = 0; index < all.references.size(); ++index) {
    Links::Reference& reference = all.references[index];
    const std::uintptr_t offset = start_of(reference.memory) - start_of(storage);
    if (offset > storage.size() || reference.memory.size() > storage.size() - offset) continue;
    all.places = fold(fold(fold(all.places, all.storages_seen), index), offset);
    reference.view = nullptr;
  }
}

// A view may be written before the storage that it points into, so this makes a second pass over all the values to find
// each view's storage. A view that lies neither there nor in static data cannot be hashed.
Digest StateWriter::locate(const std::function<void(StateWriter&)>& write_all) {
  Links& all = links();
  if (all.references.empty()) return {};
  all.objects.clear();
  is_locating_ = true;
  write_all(*this);
  is_locating_ = false;
  for (const Links::Reference& reference : all.references) {
    const bool is_static = has_static_storage(start_of(reference.memory));
    all.places = fold(all.places, is_static ? start_of(reference.memory) : 0);
    if (reference.view != nullptr && !is_static) refuse(*reference.view);
  }
  return seal(all.places);
}

}  // namespace eggshell::detail
