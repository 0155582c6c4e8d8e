#include "unmodified/launch/executable.hpp"

#include <elf.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <eggshell/detail/input.hpp>
#include <filesystem>
#include <map>

#include "base/elf_file.hpp"

namespace eggshell::detail {
namespace {

/// Each name, and whether the file defines it.
std::map<std::string, bool> dynamic_symbols(ElfFile& file) {
  std::map<std::string, bool> symbols;
  for (const ElfSymbol& symbol : file.symbols(SHT_DYNSYM)) symbols[symbol.name] = symbol.is_defined;
  return symbols;
}

std::string obstacle_among(const std::map<std::string, bool>& symbols) {
  const auto defines = [&](const char* name) { return symbols.contains(name) && symbols.at(name); };
  if (symbols.contains("__msan_init"))
    return "is built with MemorySanitizer, whose runtime takes over the threads itself. Build it without";
  // gcc's static runtime exports none of its own functions, but does import the hooks of its leak checker.
  if (defines("__asan_init") || (defines("pthread_create") && symbols.contains("__lsan_default_suppressions")))
    return "has AddressSanitizer's runtime linked statically, where it takes over the threads itself. With clang, add "
           "-shared-libsan. With gcc, leave out -static-libasan";
  if (defines("pthread_create"))
    return "defines pthread_create itself, as it does with eggshell::posix or a static ThreadSanitizer linked in. "
           "With clang's -fsanitize=thread, add -shared-libsan";
  if (!symbols.empty() && !symbols.contains("__libc_start_main")) return "does not start through glibc";
  return {};
}

}  // namespace

std::string find_executable(const std::string& name) {
  const auto is_runnable = [](const std::string& path) {
    std::error_code error;
    return std::filesystem::is_regular_file(path, error) && access(path.c_str(), X_OK) == 0;
  };
  if (name.find('/') != std::string::npos) {
    if (is_runnable(name)) return name;
    throw BadInput("cannot run '" + name +
                   (access(name.c_str(), F_OK) == 0 ? "': it is not an executable file" : "': there is no such file"));
  }
  const char* path = std::getenv("PATH");
  for (const std::string& directory : split(path == nullptr ? "/usr/bin:/bin" : path, ':')) {
    if (is_runnable(directory + '/' + name)) return directory + '/' + name;
  }
  throw BadInput("cannot run '" + name + "': it is not on the PATH" +
                 (is_runnable(name) ? ". Did you mean ./" + name + '?' : ""));
}

std::string obstacle_in(const std::string& path) {
  ElfFile file(path);

  const auto headers = file.read<Elf64_Ehdr>(0, 1);
  if (headers.empty() || !std::ranges::equal(std::span(headers[0].e_ident).first(SELFMAG), std::string_view(ELFMAG)))
    return "is no ELF executable";
  const Elf64_Ehdr& header = headers[0];
  if (header.e_ident[EI_CLASS] != ELFCLASS64 || header.e_machine != EM_X86_64) return "is not built for x86-64";
  if (std::ranges::count(file.read<Elf64_Phdr>(header.e_phoff, header.e_phnum), Elf64_Word{PT_INTERP},
                         &Elf64_Phdr::p_type) == 0)
    return "is a static binary, so its threads cannot be put under control. Link it without -static";
  struct stat status{};
  if (stat(path.c_str(), &status) == 0 && (status.st_mode & (S_ISUID | S_ISGID)) != 0)
    return "is set-uid or set-gid, so nothing can be preloaded";
  return obstacle_among(dynamic_symbols(file));
}

Sanitizer sanitizer_of(const std::string& path) {
  ElfFile file(path);
  const std::map<std::string, bool> symbols = dynamic_symbols(file);
  if (symbols.contains("__tsan_init")) return Sanitizer::thread;
  return symbols.contains("__asan_init") ? Sanitizer::address : Sanitizer::none;
}

}  // namespace eggshell::detail
