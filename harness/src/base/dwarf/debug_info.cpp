#include "base/dwarf/debug_info.hpp"

#include <fcntl.h>
#include <link.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <memory>
#include <utility>

#include "base/source_frames.hpp"

namespace eggshell::detail::dwarf {
namespace {

constexpr int most_links = 32;

// The operations of DWARF expressions, with the registers of x86-64.
constexpr std::uint64_t op_in_register = 0x50, op_from_register = 0x70, register_count = 16;
constexpr std::string_view op_is_value = "\x9F";
constexpr std::uint64_t op_rbp = 0x56, op_rsp = 0x57, op_from_rsp = 0x77, op_from_frame_base = 0x91,
                        op_frame_address = 0x9C;

std::string_view map_file(const std::string& path) {
  const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) return {};
  const auto size = static_cast<std::size_t>(std::max<off_t>(lseek(file, 0, SEEK_END), 0));
  const void* start = mmap(nullptr, size, PROT_READ, MAP_PRIVATE, file, 0);
  close(file);
  return start == MAP_FAILED ? std::string_view() : std::string_view(static_cast<const char*>(start), size);
}

bool is_alias(Tag tag) {
  return tag == Tag::typedef_name || tag == Tag::const_type || tag == Tag::volatile_type || tag == Tag::restrict_type ||
         tag == Tag::atomic_type;
}

Type::Kind kind_of(Tag tag) {
  switch (tag) {
    case Tag::pointer_type:
    case Tag::reference_type:
    case Tag::rvalue_reference_type: return Type::Kind::pointer;
    case Tag::array_type: return Type::Kind::array;
    case Tag::class_type:
    case Tag::structure_type: return Type::Kind::structure;
    case Tag::union_type: return Type::Kind::union_type;
    default: return Type::Kind::other;
  }
}

}  // namespace

std::vector<DebugInfo*> DebugInfo::of_loaded_modules() {
  using Module = std::pair<std::string, std::uintptr_t>;
  static auto& known = *new std::map<Module, std::unique_ptr<DebugInfo>>;
  const DebugLookup lookup;
  std::vector<Module> loaded;
  const auto add = [](dl_phdr_info* module, std::size_t /*size*/, void* data) {
    const std::string_view path = module->dlpi_name;
    const bool is_skipped =
        path.starts_with("/lib") || path.starts_with("/usr/lib") || path.find("libeggshell_") != std::string_view::npos;
    if (!is_skipped)
      static_cast<std::vector<Module>*>(data)->emplace_back(path.empty() ? "/proc/self/exe" : path, module->dlpi_addr);
    return 0;
  };
  dl_iterate_phdr(add, &loaded);
  std::vector<DebugInfo*> all;
  for (const Module& module : loaded) {
    std::unique_ptr<DebugInfo>& info = known[module];
    if (info == nullptr) info = std::make_unique<DebugInfo>(map_file(module.first), module.second);
    if (!info->functions_.empty()) all.push_back(info.get());
  }
  return all;
}

DebugInfo::DebugInfo(std::string_view file, std::uintptr_t bias) : entries_(file), bias_(bias) {
  for (auto [next, end] : entries_.units()) {
    while (next != EntryId::none && next < end) {
      const Entry entry = entries_.at(next);
      index(entry);
      next = entry.next;
    }
  }
  std::ranges::sort(functions_, {}, [](const Function& each) { return each.code.start; });
  std::ranges::sort(static_entries_);
}

void DebugInfo::index(const Entry& entry) {
  if (entry.tag == Tag::subprogram) {
    for (const CodeRange& code : entries_.code_of(entry)) {
      if (code.start != 0) functions_.push_back({code, entry.id});
    }
  } else if (entry.tag == Tag::variable) {
    if (const auto address = entries_.static_address_of(entry)) static_entries_.emplace_back(*address, entry.id);
  } else if (kind_of(entry.tag) == Type::Kind::structure && entry.size && !entry.name.empty()) {
    auto& [id, size] = classes_.try_emplace(entry.name, entry.id, *entry.size).first->second;
    if (size != *entry.size) id = EntryId::none;
  }
}

std::span<const Variable> DebugInfo::statics() {
  const DebugLookup lookup;
  for (const auto& [address, id] : std::exchange(static_entries_, {})) {
    const Variable variable = variable_for(entries_.at(id), bias_ + address);
    if (!variable.name.empty()) statics_.push_back(variable);
  }
  return statics_;
}

Variable DebugInfo::variable_for(Entry entry, std::uintptr_t address) {
  for (int link = 0; link < most_links && entry.origin != EntryId::none; ++link) {
    const Entry origin = entries_.at(entry.origin);
    if (entry.name.empty()) entry.name = origin.name;
    if (entry.type == EntryId::none) entry.type = origin.type;
    entry.origin = origin.origin;
  }
  return {entry.name, address, complete_type_at(entry.type), entry.tag == Tag::formal_parameter};
}

void DebugInfo::add_locals(const Activation& call, std::vector<Variable>& found) {
  const auto [known, is_new] = locals_.try_emplace(call.place);
  if (is_new) known->second = locals_at(call.place - bias_);
  for (const Local& local : known->second) {
    const std::uintptr_t base = local.base == Local::Base::frame_address   ? call.frame_address
                                : local.base == Local::Base::stack_pointer ? call.stack_pointer
                                                                           : call.registers.at(local.number);
    if (base != 0) found.emplace_back(local.variable).address += base;
  }
}

std::optional<DebugInfo::Local> DebugInfo::local_for(const Entry& entry, std::uint64_t place,
                                                     std::uint64_t frame_base) {
  Cursor in(entries_.location_of(entry, place));
  const std::uint64_t operation = in.fixed(1);
  const bool is_register = operation - op_in_register < register_count;
  if (!is_register && operation - op_from_register >= register_count && operation != op_from_frame_base) return {};
  auto offset = static_cast<std::uintptr_t>(is_register ? 0 : in.signed_leb());
  const std::string_view rest = in.bytes(in.left());
  if (!rest.empty() && rest != op_is_value) return {};
  // A frame pointer points below the return address and its own saved value.
  if (operation == op_from_frame_base && frame_base == op_rbp) offset -= 2 * sizeof(std::uintptr_t);
  Local local{variable_for(entry, offset), Local::Base::other_register, operation % register_count};
  if (operation == op_from_frame_base) local.base = Local::Base::frame_address;
  if (operation == op_from_rsp || (operation == op_from_frame_base && frame_base == op_rsp))
    local.base = Local::Base::stack_pointer;
  local.variable.is_in_register = is_register || !rest.empty();
  if (local.variable.is_in_register && local.variable.type->kind != Type::Kind::pointer) return {};
  return local;
}

std::vector<DebugInfo::Local> DebugInfo::locals_at(std::uint64_t place) {
  const DebugLookup lookup;
  const auto after =
      std::ranges::upper_bound(functions_, place, {}, [](const Function& each) { return each.code.start; });
  if (after == functions_.begin() || place >= std::prev(after)->code.end) return {};
  std::vector<Entry> scopes{entries_.at(std::prev(after)->entry)};
  const std::uint64_t base = Cursor(scopes.front().frame_base).fixed(1);
  if (base != op_frame_address && base != op_rbp && base != op_rsp) return {};
  const auto has_place = [&](const CodeRange& code) { return place >= code.start && place < code.end; };
  std::vector<Local> locals;
  for (std::size_t index = 0; index < scopes.size(); ++index) {
    for (const Entry& entry : entries_.children_of(scopes[index])) {
      if (entry.tag == Tag::lexical_block || entry.tag == Tag::inlined_subroutine) {
        if (std::ranges::any_of(entries_.code_of(entry), has_place)) scopes.push_back(entry);
      } else if (entry.tag == Tag::variable || entry.tag == Tag::formal_parameter) {
        if (const std::optional<Local> local = local_for(entry, place, base)) locals.push_back(*local);
      }
    }
  }
  return locals;
}

Entry DebugInfo::definition_of(EntryId id) const {
  Entry entry = entries_.at(id);
  std::string_view alias;
  for (int link = 0; link < most_links && is_alias(entry.tag); ++link) {
    if (entry.tag == Tag::typedef_name) alias = entry.name;
    entry = entries_.at(entry.type);
  }
  if (const auto known = entry.is_declaration ? classes_.find(entry.name) : classes_.end();
      known != classes_.end() && known->second.first != EntryId::none)
    entry = entries_.at(known->second.first);
  if (entry.name.empty() && entry.id != EntryId::none) entry.name = alias;
  return entry;
}

Type* DebugInfo::type_at(EntryId id) {
  const Entry entry = definition_of(id);
  const auto [known, is_new] = types_.try_emplace(entry.id);
  Type& type = known->second;
  if (!is_new) return &type;
  type.kind = kind_of(entry.tag);
  type.name = entry.name;
  type.size = type.kind == Type::Kind::pointer ? sizeof(std::uintptr_t) : entry.size.value_or(0);
  unfinished_.emplace_back(&type, entry);
  return &type;
}

const Type* DebugInfo::complete_type_at(EntryId id) {
  const Type* wanted = type_at(id);
  std::vector<std::pair<Type*, Entry>> arrays;
  while (!unfinished_.empty()) {
    const auto [type, entry] = unfinished_.back();
    unfinished_.pop_back();
    if (type->kind == Type::Kind::pointer || type->kind == Type::Kind::array) type->target = type_at(entry.type);
    if (type->kind == Type::Kind::array) arrays.emplace_back(type, entry);
    if (type->kind == Type::Kind::structure || type->kind == Type::Kind::union_type) add_members(*type, entry);
  }
  // An array of arrays needs the size of its element, which was met after it.
  for (; !arrays.empty(); arrays.pop_back()) add_dimensions(*arrays.back().first, arrays.back().second);
  return wanted;
}

void DebugInfo::add_members(Type& type, const Entry& entry) {
  for (const Entry& child : entries_.children_of(entry)) {
    if ((child.tag != Tag::member && child.tag != Tag::inheritance) || child.is_declaration || child.is_bit_field)
      continue;
    if (child.member_offset || type.kind == Type::Kind::union_type)
      type.members.push_back({child.name, child.member_offset.value_or(0), type_at(child.type)});
  }
}

void DebugInfo::add_dimensions(Type& type, const Entry& entry) {
  std::vector<Entry> dimensions = entries_.children_of(entry);
  std::erase_if(dimensions, [](const Entry& each) { return each.tag != Tag::subrange_type; });
  for (; !dimensions.empty(); dimensions.pop_back()) {
    type.size = type.target->size * dimensions.back().count.value_or(0);
    if (dimensions.size() > 1) type.target = &rows_.emplace_back(type);
  }
}

}  // namespace eggshell::detail::dwarf
