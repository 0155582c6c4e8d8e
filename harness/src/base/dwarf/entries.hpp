#pragma once

// This folder reads the variables and types in a program's DWARF, versions 2 to 5. This file decodes the entries, and
// debug_info.hpp interprets them.
//
// It does not use libdw, which takes its memory from the C library's heap. That heap is the tested program's, and a
// replay must leave it exactly as the search did. Compressed sections and split DWARF count as missing.

#include <cstdint>
#include <map>
#include <optional>
#include <string_view>
#include <vector>

namespace eggshell::detail::dwarf {

/// An entry's offset in .debug_info.
enum class EntryId : std::uint64_t { none = 0 };

enum class Tag : std::uint16_t {
  end_of_children = 0x00,
  array_type = 0x01,
  class_type = 0x02,
  formal_parameter = 0x05,
  lexical_block = 0x0B,
  member = 0x0D,
  pointer_type = 0x0F,
  reference_type = 0x10,
  structure_type = 0x13,
  typedef_name = 0x16,
  union_type = 0x17,
  inheritance = 0x1C,
  inlined_subroutine = 0x1D,
  subrange_type = 0x21,
  const_type = 0x26,
  subprogram = 0x2E,
  variable = 0x34,
  volatile_type = 0x35,
  restrict_type = 0x37,
  rvalue_reference_type = 0x42,
  atomic_type = 0x47,
};

/// Reads little-endian data. Past the end it gives zeros.
class Cursor {
 public:
  explicit Cursor(std::string_view bytes, std::uint64_t offset = 0)
      : rest_(offset < bytes.size() ? bytes.substr(offset) : std::string_view()) {}

  [[nodiscard]] std::size_t left() const { return rest_.size(); }
  std::string_view bytes(std::uint64_t count);
  std::uint64_t fixed(std::size_t size);
  std::uint64_t unsigned_leb() { return leb(false); }
  std::int64_t signed_leb() { return static_cast<std::int64_t>(leb(true)); }
  std::string_view text();

 private:
  std::uint64_t leb(bool is_signed);

  std::string_view rest_;
};

/// The value of one attribute, before any table is consulted.
struct Value {
  std::uint64_t form = 0;  ///< Zero if the attribute is missing.
  std::uint64_t number = 0;
  std::string_view bytes = {};
};

/// The attributes that naming needs.
struct Entry {
  Tag tag = Tag::end_of_children;
  bool has_children = false;
  bool is_declaration = false;
  bool is_bit_field = false;
  EntryId id = EntryId::none;
  EntryId next = EntryId::none;  ///< Its first child, if it has children.
  EntryId type = EntryId::none;
  EntryId origin = EntryId::none;  ///< The declaration or the abstract entry that has its other attributes.
  std::string_view name;

  std::string_view frame_base;
  std::optional<std::uint64_t> size, member_offset, count;
  Value location, low_pc, high_pc, ranges;
};

struct CodeRange {
  std::uint64_t start;
  std::uint64_t end;
  std::string_view location = {};  ///< Only in a list of locations.
};

/// The entries of one ELF file. Whatever is missing or malformed gives an empty result.
class Entries {
 public:
  /// The file's bytes must outlive it.
  explicit Entries(std::string_view file);

  /// For each unit, its first entry and the offset at which it ends.
  [[nodiscard]] std::vector<std::pair<EntryId, EntryId>> units() const;
  [[nodiscard]] Entry at(EntryId id) const;
  [[nodiscard]] std::vector<Entry> children_of(const Entry& parent) const;
  [[nodiscard]] std::vector<CodeRange> code_of(const Entry& entry) const;
  /// The expression that says where a variable is while the code at `place` runs. It is empty if there is none.
  [[nodiscard]] std::string_view location_of(const Entry& variable, std::uint64_t place) const;
  /// The address of a variable with static storage, before relocation.
  [[nodiscard]] std::optional<std::uint64_t> static_address_of(const Entry& variable) const;

 private:
  enum class ListKind : std::uint8_t { ranges, locations };
  struct AttributeFormat {
    std::uint64_t name, form;
    std::int64_t constant;
  };
  struct Abbreviation {
    Tag tag = Tag::end_of_children;
    bool has_children = false;
    std::vector<AttributeFormat> attributes;
  };
  struct Unit {
    std::uint64_t start = 0, first_entry = 0, end = 0, version = 0;
    const std::vector<Abbreviation>* abbreviations = nullptr;  ///< By code.
    std::uint64_t base_address = 0, strings_base = 0, addresses_base = 0, ranges_base = 0, locations_base = 0;
  };

  void read_units();
  const std::vector<Abbreviation>& abbreviations_at(std::uint64_t offset);
  [[nodiscard]] const Unit* unit_of(EntryId id) const;
  [[nodiscard]] std::string_view text_of(const Unit& unit, const Value& value) const;
  [[nodiscard]] std::uint64_t address_at(const Unit& unit, std::uint64_t index) const;
  [[nodiscard]] std::uint64_t address_of(const Unit& unit, const Value& value) const;
  /// Ranges and locations are listed in the same way, but that each location has an expression after its range.
  [[nodiscard]] std::vector<CodeRange> list_at(const Unit& unit, const Value& value, ListKind kind) const;
  [[nodiscard]] std::vector<CodeRange> list_before_version_5(const Unit& unit, const Value& value, ListKind kind) const;

  std::string_view info_, abbrev_, strings_, string_offsets_, addresses_, ranges_, range_lists_, locations_,
      location_lists_;
  std::map<std::uint64_t, std::vector<Abbreviation>> abbreviations_;
  std::vector<Unit> units_;
};

}  // namespace eggshell::detail::dwarf
