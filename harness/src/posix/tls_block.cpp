// x86-64 and glibc: the FS register points at libc's description of the thread, and the variables lie below that.

#include "posix/tls_block.hpp"

#include <asm/hwcap2.h>
#include <asm/prctl.h>
#include <link.h>
#include <sys/auxv.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <stdexcept>
#include <vector>

#include "posix/interpose.hpp"

namespace eggshell::detail::posix {
namespace {

/// The block's own address, and its table of modules.
constexpr std::size_t own_pointers_size = 16;
constexpr std::size_t multiple_threads_offset = 24;

template <class T>
T loaders(const char* name) {
  void* found = dlsym(RTLD_DEFAULT, name);
  if (found == nullptr) throw std::runtime_error("unmodified code needs glibc 2.34 or later");
  return reinterpret_cast<T>(found);
}

/// `visit` gets each module that has thread-local variables, and where the running thread keeps them.
template <class Visit>
void for_each_tls_module(Visit visit) {
  const auto step = [](dl_phdr_info* module, std::size_t /*size*/, void* data) {
    const std::span segments(module->dlpi_phdr, module->dlpi_phnum);
    const auto tls = std::ranges::find(segments, Elf64_Word{PT_TLS}, &Elf64_Phdr::p_type);
    if (tls != segments.end() && module->dlpi_tls_data != nullptr)
      (*static_cast<Visit*>(data))(*module, std::span(static_cast<std::byte*>(module->dlpi_tls_data), tls->p_memsz));
    return 0;
  };
  dl_iterate_phdr(step, &visit);
}

struct Layout {
  Layout() {
    for_each_tls_module([&](const dl_phdr_info& module, std::span<std::byte> variables) {
      const std::string_view path = module.dlpi_name;
      if (path.find("/libc.so") != std::string_view::npos || path.find("san.so") != std::string_view::npos)
        inherited.push_back(variables);
    });
    inherited.emplace_back(home + own_pointers_size,
                           *loaders<const std::uint32_t*>("_thread_db_sizeof_pthread") - own_pointers_size);
  }

  std::byte* home = static_cast<std::byte*>(__builtin_thread_pointer());
  /// To libc and the sanitizers, all tasks are one thread.
  std::vector<std::span<std::byte>> inherited;
  std::byte* (*allocate)(std::byte*) = loaders<decltype(allocate)>("_dl_allocate_tls");
  std::byte* (*initialise)(std::byte*, bool) = loaders<decltype(initialise)>("_dl_allocate_tls_init");
  bool has_instruction = (getauxval(AT_HWCAP2) & HWCAP2_FSGSBASE) != 0;
};

constinit const Layout* layout = nullptr;
constinit std::byte had_threads{};

}  // namespace

TlsBlock TlsBlock::home() {
  if (layout == nullptr || layout->home != __builtin_thread_pointer()) {
    delete layout;
    layout = new Layout;
  }
  had_threads = layout->home[multiple_threads_offset];
  return TlsBlock(layout->home);
}

TlsBlock TlsBlock::allocate() {
  const TlsBlock block(layout->allocate(nullptr));
  if (!block) throw std::bad_alloc();
  *reinterpret_cast<std::byte**>(block.pointer_) = block.pointer_;
  block.inherit();
  return block;
}

std::span<std::byte> TlsBlock::home_part_for(std::uintptr_t code) {
  std::span<std::byte> found;
  for_each_tls_module([&](const dl_phdr_info& module, std::span<std::byte> variables) {
    const auto holds = [&](const Elf64_Phdr& segment) {
      return code - (module.dlpi_addr + segment.p_vaddr) < segment.p_memsz;
    };
    if (std::ranges::any_of(std::span(module.dlpi_phdr, module.dlpi_phnum), holds)) found = variables;
  });
  return found;
}

bool TlsBlock::has_foreign_variables() {
  const auto step = [](dl_phdr_info* module, std::size_t /*size*/, void* /*data*/) {
    const std::span segments(module->dlpi_phdr, module->dlpi_phnum);
    const auto tls = std::ranges::find(segments, Elf64_Word{PT_TLS}, &Elf64_Phdr::p_type);
    if (tls == segments.end() || (module->dlpi_tls_data == &thread_state && tls->p_memsz == sizeof thread_state))
      return 0;
    const auto is_named = [&](const char* name) { return std::strstr(module->dlpi_name, name) != nullptr; };
    return std::ranges::any_of(std::array{"/libc.so", "/libstdc++.so", "san.so"}, is_named) ? 0 : 1;
  };
  return dl_iterate_phdr(step, nullptr) != 0;
}

std::size_t TlsBlock::count_modules() {
  static const link_map* const first = _r_debug.r_map;
  std::size_t count = 0;
  for (const link_map* module = first; module != nullptr; module = module->l_next) ++count;
  return count;
}

std::span<std::byte> TlsBlock::home_descriptor() {
  home();
  return layout->inherited.back();
}

void TlsBlock::reset() const {
  layout->initialise(pointer_, true);
  inherit();
}

void TlsBlock::inherit() const {
  for (const std::span<std::byte> part : layout->inherited)
    std::ranges::copy(part, pointer_ + (part.data() - layout->home));
  // errno is among them.
  *reinterpret_cast<int*>(
      pointer_ + (reinterpret_cast<std::byte*>(&errno) - static_cast<std::byte*>(__builtin_thread_pointer()))) = 0;
}

void TlsBlock::enter() const {
  if (layout->has_instruction) {
    __asm__ volatile("wrfsbase %0" : : "r"(pointer_) : "memory");
  } else {
    syscall(SYS_arch_prctl, ARCH_SET_FS, pointer_);
  }
}

bool TlsBlock::has_started_a_thread() const { return pointer_[multiple_threads_offset] != had_threads; }

}  // namespace eggshell::detail::posix
