#pragma once

#include <elf.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <string>
#include <vector>

namespace eggshell::detail {

struct ElfSymbol {
  std::string name;
  unsigned type;  ///< Such as STT_FUNC.
  bool is_defined;
  bool is_weak;
};

/// Reads parts of a 64-bit ELF file. Whatever is missing or malformed gives an empty result.
class ElfFile {
 public:
  explicit ElfFile(const std::string& path) : in_(path, std::ios::binary) {
    std::error_code error;
    const std::uint64_t size = std::filesystem::file_size(path, error);
    size_ = error ? 0 : size;
  }

  /// Reads `count` items at `offset`. Returns none if they do not fit in the file.
  template <class T>
  std::vector<T> read(std::uint64_t offset, std::uint64_t count) {
    if (offset > size_ || count > (size_ - offset) / sizeof(T)) return {};
    std::vector<T> items(count);
    in_.seekg(static_cast<std::streamoff>(offset));
    in_.read(reinterpret_cast<char*>(items.data()), static_cast<std::streamsize>(count * sizeof(T)));
    return in_ ? items : std::vector<T>{};
  }

  /// The entries of the table SHT_DYNSYM or SHT_SYMTAB, in their order.
  std::vector<ElfSymbol> symbols(Elf64_Word table_type) {
    const auto headers = read<Elf64_Ehdr>(0, 1);
    if (headers.empty()) return {};
    const auto sections = read<Elf64_Shdr>(headers[0].e_shoff, headers[0].e_shnum);
    const auto table = std::ranges::find(sections, table_type, &Elf64_Shdr::sh_type);
    if (table == sections.end() || table->sh_link >= sections.size()) return {};
    auto names = read<char>(sections[table->sh_link].sh_offset, sections[table->sh_link].sh_size);
    names.push_back('\0');
    std::vector<ElfSymbol> found;
    for (const Elf64_Sym& symbol : read<Elf64_Sym>(table->sh_offset, table->sh_size / sizeof(Elf64_Sym))) {
      if (symbol.st_name >= names.size()) continue;
      found.push_back({&names[symbol.st_name], ELF64_ST_TYPE(unsigned{symbol.st_info}), symbol.st_shndx != SHN_UNDEF,
                       ELF64_ST_BIND(unsigned{symbol.st_info}) == STB_WEAK});
    }
    return found;
  }

  /// The bytes of the section with this name.
  std::string section(std::string_view name) {
    const auto headers = read<Elf64_Ehdr>(0, 1);
    if (headers.empty()) return {};
    const auto sections = read<Elf64_Shdr>(headers[0].e_shoff, headers[0].e_shnum);
    if (headers[0].e_shstrndx >= sections.size()) return {};
    const auto bytes_of = [&](const Elf64_Shdr& each) {
      const auto bytes = read<char>(each.sh_offset, each.sh_size);
      return std::string(bytes.begin(), bytes.end());
    };
    const std::string names = bytes_of(sections[headers[0].e_shstrndx]);
    for (const Elf64_Shdr& each : sections) {
      if (each.sh_name < names.size() && &names[each.sh_name] == name) return bytes_of(each);
    }
    return {};
  }

 private:
  std::ifstream in_;
  std::uint64_t size_ = 0;
};

}  // namespace eggshell::detail
