#include "base/dwarf/entries.hpp"

#include <elf.h>

#include <algorithm>
#include <cstring>
#include <utility>

namespace eggshell::detail::dwarf {
namespace {

// The numbers are those of the DWARF 5 standard, chapter 7.
namespace form {
constexpr std::uint64_t addr = 0x01, block2 = 0x03, block4 = 0x04, data2 = 0x05, data4 = 0x06, data8 = 0x07,
                        string = 0x08, block = 0x09, block1 = 0x0A, data1 = 0x0B, flag = 0x0C, sdata = 0x0D,
                        strp = 0x0E, udata = 0x0F, ref_addr = 0x10, ref1 = 0x11, ref2 = 0x12, ref4 = 0x13, ref8 = 0x14,
                        ref_udata = 0x15, sec_offset = 0x17, exprloc = 0x18, flag_present = 0x19, strx = 0x1A,
                        addrx = 0x1B, data16 = 0x1E, ref_sig8 = 0x20, implicit_const = 0x21, loclistx = 0x22,
                        rnglistx = 0x23, ref_sup8 = 0x24, strx1 = 0x25, strx2 = 0x26, strx3 = 0x27, strx4 = 0x28,
                        addrx1 = 0x29, addrx2 = 0x2A, addrx3 = 0x2B, addrx4 = 0x2C, gnu_addr_index = 0x1F01,
                        gnu_str_index = 0x1F02;
}  // namespace form

namespace attribute {
constexpr std::uint64_t location = 0x02, name = 0x03, byte_size = 0x0B, bit_size = 0x0D, low_pc = 0x11, high_pc = 0x12,
                        upper_bound = 0x2F, abstract_origin = 0x31, count = 0x37, data_member_location = 0x38,
                        declaration = 0x3C, frame_base = 0x40, specification = 0x47, type = 0x49, ranges = 0x55,
                        str_offsets_base = 0x72, addr_base = 0x73, rnglists_base = 0x74, loclists_base = 0x8C;
}  // namespace attribute

enum class RangeKind : std::uint8_t {
  end_of_list,
  base_addressx,
  startx_endx,
  startx_length,
  offset_pair,
  base_address,
  start_end,
  start_length
};

constexpr std::size_t offset_size = 4;
constexpr std::size_t address_size = 8;

template <class T>
T record_at(std::string_view file, std::uint64_t offset) {
  T record{};
  if (const std::string_view bytes = Cursor(file, offset).bytes(sizeof record); bytes.size() == sizeof record)
    std::memcpy(&record, bytes.data(), bytes.size());
  return record;
}

std::string_view section_named(std::string_view file, std::string_view name) {
  const auto header = record_at<Elf64_Ehdr>(file, 0);
  const auto section = [&](std::uint64_t index) {
    return record_at<Elf64_Shdr>(file, header.e_shoff + index * sizeof(Elf64_Shdr));
  };
  const std::uint64_t names = section(header.e_shstrndx).sh_offset;
  for (std::uint64_t index = 0; index < header.e_shnum; ++index) {
    const Elf64_Shdr each = section(index);
    const bool is_plain = each.sh_type != SHT_NOBITS && (each.sh_flags & SHF_COMPRESSED) == 0;
    if (is_plain && Cursor(file, names + each.sh_name).text() == name)
      return Cursor(file, each.sh_offset).bytes(each.sh_size);
  }
  return {};
}

Value read_value(Cursor& in, std::uint64_t kind, std::int64_t constant) {
  using namespace form;
  switch (kind) {
    case flag_present: return {kind, 1};
    case implicit_const: return {kind, static_cast<std::uint64_t>(constant)};
    case data1:
    case flag:
    case ref1:
    case strx1:
    case addrx1: return {kind, in.fixed(1)};
    case data2:
    case ref2:
    case strx2:
    case addrx2: return {kind, in.fixed(2)};
    case strx3:
    case addrx3: return {kind, in.fixed(3)};
    case addr:
    case data8:
    case ref8:
    case ref_sig8:
    case ref_sup8: return {kind, in.fixed(8)};
    case sdata: return {kind, static_cast<std::uint64_t>(in.signed_leb())};
    case udata:
    case ref_udata:
    case strx:
    case addrx:
    case loclistx:
    case rnglistx:
    case gnu_addr_index:
    case gnu_str_index: return {kind, in.unsigned_leb()};
    case string: return {kind, 0, in.text()};
    case data16: return {kind, 0, in.bytes(16)};
    case block1: return {kind, 0, in.bytes(in.fixed(1))};
    case block2: return {kind, 0, in.bytes(in.fixed(2))};
    case block4: return {kind, 0, in.bytes(in.fixed(4))};
    case block:
    case exprloc: return {kind, 0, in.bytes(in.unsigned_leb())};
    default: return {kind, in.fixed(offset_size)};
  }
}

std::optional<std::uint64_t> constant_in(const Value& value) {
  using namespace form;
  switch (value.form) {
    case data1:
    case data2:
    case data4:
    case data8:
    case sdata:
    case udata:
    case implicit_const: return value.number;
    default: return std::nullopt;
  }
}

EntryId reference_in(const Value& value, std::uint64_t unit_start) {
  if (value.form == form::ref_addr) return EntryId{value.number};
  return value.form >= form::ref1 && value.form <= form::ref_udata ? EntryId{unit_start + value.number} : EntryId::none;
}

}  // namespace

std::string_view Cursor::bytes(std::uint64_t count) {
  const std::string_view taken = rest_.substr(0, count);
  rest_.remove_prefix(taken.size());
  return taken;
}

std::uint64_t Cursor::fixed(std::size_t size) {
  std::uint64_t number = 0;
  unsigned shift = 0;
  for (const char byte : bytes(size))
    number |= std::uint64_t{static_cast<std::uint8_t>(byte)} << std::exchange(shift, shift + 8);
  return number;
}

std::uint64_t Cursor::leb(bool is_signed) {
  std::uint64_t number = 0;
  for (unsigned shift = 0; shift < 64;) {
    const std::uint64_t byte = fixed(1);
    number |= (byte & 0x7FU) << shift;
    shift += 7;
    if ((byte & 0x80U) != 0) continue;
    return is_signed && (byte & 0x40U) != 0 && shift < 64 ? number | ~std::uint64_t{0} << shift : number;
  }
  return number;
}

std::string_view Cursor::text() {
  const std::string_view taken = bytes(rest_.find('\0'));
  bytes(1);
  return taken;
}

Entries::Entries(std::string_view file)
    : info_(section_named(file, ".debug_info")),
      abbrev_(section_named(file, ".debug_abbrev")),
      strings_(section_named(file, ".debug_str")),
      string_offsets_(section_named(file, ".debug_str_offsets")),
      addresses_(section_named(file, ".debug_addr")),
      ranges_(section_named(file, ".debug_ranges")),
      range_lists_(section_named(file, ".debug_rnglists")),
      locations_(section_named(file, ".debug_loc")),
      location_lists_(section_named(file, ".debug_loclists")) {
  read_units();
}

void Entries::read_units() {
  constexpr std::uint64_t full_unit = 1;
  for (Cursor all(info_); all.left() != 0;) {
    Unit unit{.start = info_.size() - all.left()};
    Cursor in(all.bytes(all.fixed(offset_size)));
    unit.end = info_.size() - all.left();
    unit.version = in.fixed(2);
    if (unit.version < 2 || unit.version > 5) continue;
    if (unit.version == 5 && (in.fixed(1) != full_unit || in.fixed(1) != address_size)) continue;
    unit.abbreviations = &abbreviations_at(in.fixed(offset_size));
    if (unit.version < 5 && in.fixed(1) != address_size) continue;
    unit.first_entry = unit.end - in.left();
    const std::uint64_t code = in.unsigned_leb();
    if (code >= unit.abbreviations->size()) continue;
    Value base;
    for (const AttributeFormat& format : (*unit.abbreviations)[code].attributes) {
      const Value value = read_value(in, format.form, format.constant);
      if (format.name == attribute::low_pc) base = value;
      if (format.name == attribute::str_offsets_base) unit.strings_base = value.number;
      if (format.name == attribute::addr_base) unit.addresses_base = value.number;
      if (format.name == attribute::rnglists_base) unit.ranges_base = value.number;
      if (format.name == attribute::loclists_base) unit.locations_base = value.number;
    }
    unit.base_address = address_of(unit, base);
    units_.push_back(unit);
  }
}

const std::vector<Entries::Abbreviation>& Entries::abbreviations_at(std::uint64_t offset) {
  constexpr std::uint64_t most_codes = 1U << 16U;
  std::vector<Abbreviation>& table = abbreviations_[offset];
  if (!table.empty()) return table;
  Cursor in(abbrev_, offset);
  for (std::uint64_t code = in.unsigned_leb(); code != 0 && code < most_codes; code = in.unsigned_leb()) {
    if (code >= table.size()) table.resize(code + 1);
    Abbreviation& each = table[code];
    each.tag = static_cast<Tag>(in.unsigned_leb());
    each.has_children = in.fixed(1) != 0;
    for (;;) {
      const std::uint64_t name = in.unsigned_leb();
      const std::uint64_t kind = in.unsigned_leb();
      if (kind == 0) break;
      each.attributes.push_back({name, kind, kind == form::implicit_const ? in.signed_leb() : 0});
    }
  }
  return table;
}

std::vector<std::pair<EntryId, EntryId>> Entries::units() const {
  std::vector<std::pair<EntryId, EntryId>> all;
  all.reserve(units_.size());
  for (const Unit& unit : units_) all.emplace_back(EntryId{unit.first_entry}, EntryId{unit.end});
  return all;
}

const Entries::Unit* Entries::unit_of(EntryId id) const {
  const auto offset = static_cast<std::uint64_t>(id);
  const auto unit = std::ranges::upper_bound(units_, offset, {}, &Unit::end);
  return unit != units_.end() && offset >= unit->first_entry ? &*unit : nullptr;
}

std::string_view Entries::text_of(const Unit& unit, const Value& value) const {
  if (value.form == form::strp) return Cursor(strings_, value.number).text();
  if (value.form != form::strx && (value.form < form::strx1 || value.form > form::strx4)) return value.bytes;
  Cursor offset(string_offsets_, unit.strings_base + value.number * offset_size);
  return Cursor(strings_, offset.fixed(offset_size)).text();
}

std::uint64_t Entries::address_at(const Unit& unit, std::uint64_t index) const {
  return Cursor(addresses_, unit.addresses_base + index * address_size).fixed(address_size);
}

std::uint64_t Entries::address_of(const Unit& unit, const Value& value) const {
  return value.form == form::addr || value.form == 0 ? value.number : address_at(unit, value.number);
}

Entry Entries::at(EntryId id) const {
  Entry entry;
  const Unit* unit = unit_of(id);
  if (unit == nullptr) return entry;
  Cursor in(info_.substr(0, unit->end), static_cast<std::uint64_t>(id));
  const std::uint64_t code = in.unsigned_leb();
  if (code >= unit->abbreviations->size()) return entry;
  const Abbreviation& abbreviation = (*unit->abbreviations)[code];
  entry.id = id;
  entry.tag = abbreviation.tag;
  entry.has_children = abbreviation.has_children;
  for (const AttributeFormat& format : abbreviation.attributes) {
    const Value value = read_value(in, format.form, format.constant);
    switch (format.name) {
      case attribute::name: entry.name = text_of(*unit, value); break;
      case attribute::type: entry.type = reference_in(value, unit->start); break;
      case attribute::abstract_origin:
      case attribute::specification: entry.origin = reference_in(value, unit->start); break;
      case attribute::location: entry.location = value; break;
      case attribute::frame_base: entry.frame_base = value.bytes; break;
      case attribute::declaration: entry.is_declaration = value.number != 0; break;
      case attribute::bit_size: entry.is_bit_field = true; break;
      case attribute::byte_size: entry.size = constant_in(value); break;
      case attribute::data_member_location: entry.member_offset = constant_in(value); break;
      case attribute::count: entry.count = constant_in(value); break;
      case attribute::upper_bound:
        if (constant_in(value)) entry.count = value.number + 1;
        break;
      case attribute::low_pc: entry.low_pc = value; break;
      case attribute::high_pc: entry.high_pc = value; break;
      case attribute::ranges: entry.ranges = value; break;
      default: break;
    }
  }
  entry.next = EntryId{unit->end - in.left()};
  return entry;
}

std::vector<Entry> Entries::children_of(const Entry& parent) const {
  std::vector<Entry> children;
  EntryId next = parent.next;
  for (int depth = parent.has_children ? 1 : 0; depth > 0;) {
    const Entry entry = at(next);
    if (entry.id == EntryId::none) break;
    if (depth == 1 && entry.tag != Tag::end_of_children) children.push_back(entry);
    depth += entry.tag == Tag::end_of_children ? -1 : static_cast<int>(entry.has_children);
    next = entry.next;
  }
  return children;
}

std::vector<CodeRange> Entries::list_at(const Unit& unit, const Value& value, ListKind kind) const {
  if (unit.version < 5) return list_before_version_5(unit, value, kind);
  const bool has_locations = kind == ListKind::locations;
  const std::string_view section = has_locations ? location_lists_ : range_lists_;
  const std::uint64_t table = has_locations ? unit.locations_base : unit.ranges_base;
  const bool is_indexed = value.form == form::rnglistx || value.form == form::loclistx;
  Cursor in(section,
            is_indexed ? table + Cursor(section, table + value.number * offset_size).fixed(offset_size) : value.number);
  std::vector<CodeRange> found;
  std::uint64_t base = unit.base_address;
  const auto indexed = [&] { return address_at(unit, in.unsigned_leb()); };
  const auto add = [&](CodeRange code) {
    if (has_locations) code.location = in.bytes(in.unsigned_leb());
    found.push_back(code);
  };
  const auto add_with_length = [&](std::uint64_t start) { add({start, start + in.unsigned_leb()}); };
  for (;;) {
    // Lists of locations have one more kind of item, for a default, which shifts the numbers of the later kinds.
    constexpr std::uint64_t default_location = 5;
    const std::uint64_t item = in.fixed(1);
    if (has_locations && item == default_location) return found;
    switch (static_cast<RangeKind>(has_locations && item > default_location ? item - 1 : item)) {
      case RangeKind::base_addressx: base = indexed(); break;
      case RangeKind::startx_endx: add({indexed(), indexed()}); break;
      case RangeKind::startx_length: add_with_length(indexed()); break;
      case RangeKind::offset_pair: add({base + in.unsigned_leb(), base + in.unsigned_leb()}); break;
      case RangeKind::base_address: base = in.fixed(address_size); break;
      case RangeKind::start_end: add({in.fixed(address_size), in.fixed(address_size)}); break;
      case RangeKind::start_length: add_with_length(in.fixed(address_size)); break;
      default: return found;
    }
  }
}

std::vector<CodeRange> Entries::list_before_version_5(const Unit& unit, const Value& value, ListKind kind) const {
  std::vector<CodeRange> found;
  std::uint64_t base = unit.base_address;
  for (Cursor in(kind == ListKind::locations ? locations_ : ranges_, value.number);;) {
    const CodeRange pair{in.fixed(address_size), in.fixed(address_size)};
    if (pair.start == 0 && pair.end == 0) return found;
    if (pair.start == ~std::uint64_t{0}) {
      base = pair.end;
    } else {
      found.push_back({base + pair.start, base + pair.end, in.bytes(kind == ListKind::locations ? in.fixed(2) : 0)});
    }
  }
}

std::vector<CodeRange> Entries::code_of(const Entry& entry) const {
  if (entry.ranges.form == 0 && entry.high_pc.form == 0) return {};
  const Unit& unit = *unit_of(entry.id);
  if (entry.ranges.form != 0) return list_at(unit, entry.ranges, ListKind::ranges);
  const std::uint64_t start = address_of(unit, entry.low_pc);
  return {{start, constant_in(entry.high_pc) ? start + entry.high_pc.number : address_of(unit, entry.high_pc)}};
}

std::string_view Entries::location_of(const Entry& variable, std::uint64_t place) const {
  if (variable.location.form != form::sec_offset && variable.location.form != form::loclistx)
    return variable.location.bytes;
  for (const CodeRange& code : list_at(*unit_of(variable.id), variable.location, ListKind::locations)) {
    if (place >= code.start && place < code.end) return code.location;
  }
  return {};
}

std::optional<std::uint64_t> Entries::static_address_of(const Entry& variable) const {
  constexpr std::uint64_t op_addr = 0x03;
  constexpr std::uint64_t op_addrx = 0xA1;
  Cursor in(variable.location.bytes);
  const std::uint64_t operation = in.fixed(1);
  if (operation != op_addr && operation != op_addrx) return std::nullopt;
  const std::uint64_t address =
      operation == op_addr ? in.fixed(address_size) : address_at(*unit_of(variable.id), in.unsigned_leb());
  // The linker leaves zero for a variable that it has dropped.
  return in.left() == 0 && address != 0 ? std::optional(address) : std::nullopt;
}

}  // namespace eggshell::detail::dwarf
