// x86-64 and glibc: the FS register points at libc's description of the thread, and the variables lie below that.

#include "runtime/memory/tls_block.hpp"

#if defined(__x86_64__)
#include <asm/hwcap2.h>
#include <asm/prctl.h>
#endif
#include <dlfcn.h>
#include <link.h>
#include <sys/auxv.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <stdexcept>
#include <string_view>
#include <utility>
#include <vector>

#include "base/sanitizers.hpp"
#include "base/thread_state.hpp"

namespace eggshell::detail {
namespace {

/// The block's own address, and its table of modules.
constexpr std::size_t own_pointers_size = 16;
constexpr std::size_t multiple_threads_offset = 24;

// Looks up a private symbol of glibc or its loader, and throws if there is none.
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

bool module_holds(const dl_phdr_info& module, std::uintptr_t code) {
  return std::ranges::any_of(std::span(module.dlpi_phdr, module.dlpi_phnum), [&](const Elf64_Phdr& segment) {
    return code - (module.dlpi_addr + segment.p_vaddr) < segment.p_memsz;
  });
}

bool is_system_library(const dl_phdr_info& module) {
  const auto is_named = [&](const char* name) { return std::strstr(module.dlpi_name, name) != nullptr; };
  return std::ranges::any_of(std::array{"/libc.so", "/libstdc++.so", "san.so"}, is_named);
}

// What all blocks have in common, as read from the OS thread's own.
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
#if defined(__x86_64__)
  bool has_instruction = (getauxval(AT_HWCAP2) & HWCAP2_FSGSBASE) != 0;
#endif
};

constinit const Layout* layout = nullptr;
constinit std::byte had_threads{};

}  // namespace

bool TlsBlock::is_supported() {
#if defined(__x86_64__)
  return dlsym(RTLD_DEFAULT, "_thread_db_sizeof_pthread") != nullptr;
#else
  return false;
#endif
}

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
    if (module_holds(module, code)) found = variables;
  });
  return found;
}

bool TlsBlock::has_foreign_variables() {
  const auto step = [](dl_phdr_info* module, std::size_t /*size*/, void* /*data*/) {
    const std::span segments(module->dlpi_phdr, module->dlpi_phnum);
    const auto tls = std::ranges::find(segments, Elf64_Word{PT_TLS}, &Elf64_Phdr::p_type);
    if (tls == segments.end() || (module->dlpi_tls_data == &thread_state && tls->p_memsz == sizeof thread_state))
      return 0;
    return is_system_library(*module) ? 0 : 1;
  };
  return dl_iterate_phdr(step, nullptr) != 0;
}

std::vector<std::span<std::byte>> TlsBlock::foreign_variables() {
  std::vector<std::span<std::byte>> found;
  for_each_tls_module([&](const dl_phdr_info& module, std::span<std::byte> variables) {
    // The variables of a sanitizer that is linked statically change all the time, and cannot be told from the user's.
    const auto sanitizer = reinterpret_cast<std::uintptr_t>(__sanitizer_set_death_callback);
    if (is_system_library(module) || (sanitizer != 0 && module_holds(module, sanitizer))) return;
    const std::size_t ours =
        reinterpret_cast<std::uintptr_t>(&thread_state) - reinterpret_cast<std::uintptr_t>(variables.data());
    if (ours < variables.size()) {
      found.push_back(variables.first(ours));
      variables = variables.subspan(ours + sizeof thread_state);
    }
    found.push_back(variables);
  });
  std::erase_if(found, [](std::span<std::byte> part) { return part.empty(); });
  return found;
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

void TlsBlock::refresh_descriptor() const {
  if (pointer_ != layout->home) std::ranges::copy(layout->inherited.back(), pointer_ + own_pointers_size);
}

void TlsBlock::enter() const {
  // The compiler takes a thread-local's address for a constant, so each use is in a call of its own.
  static ThreadState& (*const volatile current_state)() = []() -> ThreadState& { return thread_state; };
  const ThreadState state = current_state();
#if defined(__x86_64__)
  if (layout->has_instruction) {
    __asm__ volatile("wrfsbase %0" : : "r"(pointer_) : "memory");
  } else {
    syscall(SYS_arch_prctl, ARCH_SET_FS, pointer_);
  }
#endif
  current_state() = state;
}

bool TlsBlock::has_started_a_thread() const { return pointer_[multiple_threads_offset] != had_threads; }

}  // namespace eggshell::detail
