#include "unmodified/instrumented/modules.hpp"

#include <link.h>

#include "base/ids.hpp"
#include "base/source_lines.hpp"

namespace eggshell::detail::instrumented {
namespace {

constexpr unsigned offset_bits = 32;

/// The names of all that the module imports and exports.
std::string_view dynamic_strings(const dl_phdr_info& module, const ElfW(Phdr) & dynamic) {
  std::uintptr_t start = 0;
  std::size_t size = 0;
  for (const auto* entry = reinterpret_cast<const ElfW(Dyn)*>(module.dlpi_addr + dynamic.p_vaddr);
       entry->d_tag != DT_NULL; ++entry) {
    if (entry->d_tag == DT_STRTAB) start = entry->d_un.d_ptr;
    if (entry->d_tag == DT_STRSZ) size = entry->d_un.d_val;
  }
  // The loader relocates this address, unless the section is read-only.
  return {reinterpret_cast<const char*>(start < module.dlpi_addr ? start + module.dlpi_addr : start), size};
}

ModuleKind kind_of(const Module& module, std::string_view symbols) {
  const std::string name = base_name(module.path);
  const auto is_among = [&](std::initializer_list<std::string_view> prefixes) {
    return std::ranges::any_of(prefixes, [&](std::string_view prefix) { return name.starts_with(prefix); });
  };
  if (module.memory.contains(reinterpret_cast<std::uintptr_t>(&dynamic_strings)))
    return module.path.empty() ? ModuleKind::rebuilt : ModuleKind::harness;
  if (symbols.find(std::string_view("__tsan_init", sizeof "__tsan_init")) != std::string_view::npos)
    return ModuleKind::rebuilt;
  if (is_among({"libc.so", "libm.so", "libdl.so", "librt.so", "libpthread.so", "libutil.so", "libresolv.so", "libnss_",
                "ld-linux", "linux-vdso"}))
    return ModuleKind::c_library;
  if (is_among({"libstdc++.so", "libgcc_s.so", "libc++.so", "libc++abi.so", "libunwind.so"}))
    return ModuleKind::cpp_library;
  const bool is_ours = is_among({"libeggshell_", "libboost_context.", "libZydis.", "libZycore."}) ||
                       symbols.find("libclang_rt.tsan-x86_64.so") != std::string_view::npos;
  return is_ours ? ModuleKind::harness : ModuleKind::foreign;
}

Module module_from(const dl_phdr_info& loaded) {
  std::uintptr_t start = ~std::uintptr_t{0};
  std::uintptr_t end = 0;
  std::string_view symbols;
  for (const ElfW(Phdr) & segment : std::span(loaded.dlpi_phdr, loaded.dlpi_phnum)) {
    if (segment.p_type == PT_DYNAMIC) symbols = dynamic_strings(loaded, segment);
    if (segment.p_type != PT_LOAD) continue;
    start = std::min(start, loaded.dlpi_addr + segment.p_vaddr);
    end = std::max(end, loaded.dlpi_addr + segment.p_vaddr + segment.p_memsz);
  }
  Module module{loaded.dlpi_name, loaded.dlpi_addr, {start, end - start}, ModuleKind::foreign};
  module.kind = kind_of(module, symbols);
  return module;
}

}  // namespace

void Modules::refresh() {
  modules_.clear();
  dl_iterate_phdr(
      [](dl_phdr_info* loaded, std::size_t /*size*/, void* list) {
        static_cast<std::vector<Module>*>(list)->push_back(module_from(*loaded));
        return 0;
      },
      &modules_);
}

CodeOffset Modules::offset_of(std::uintptr_t address) const {
  const Module* module = at(address);
  if (module == nullptr || (address - module->base) >> offset_bits != 0) return CodeOffset::none;
  return CodeOffset{static_cast<std::uint64_t>(module - modules_.data()) << offset_bits | (address - module->base)};
}

std::uintptr_t Modules::address_of(CodeOffset offset) const {
  const std::size_t index = raw(offset) >> offset_bits;
  return index < modules_.size() ? modules_[index].base + static_cast<std::uint32_t>(raw(offset)) : 0;
}

}  // namespace eggshell::detail::instrumented
