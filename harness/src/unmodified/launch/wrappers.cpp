#include "unmodified/launch/wrappers.hpp"

#include <link.h>
#include <sys/file.h>
#include <sys/stat.h>

#include <algorithm>
#include <eggshell/detail/input.hpp>
#include <filesystem>

#include "base/elf_file.hpp"
#include "unmodified/launch/executable.hpp"
#include "workers/child.hpp"

namespace eggshell::detail {
namespace {

using namespace std::string_view_literals;

constexpr std::array starting_commands{"sh"sv,   "ash"sv,   "bash"sv,   "dash"sv,    "ksh"sv,     "zsh"sv,
                                       "env"sv,  "nice"sv,  "nohup"sv,  "stdbuf"sv,  "taskset"sv, "setarch"sv,
                                       "time"sv, "xargs"sv, "setsid"sv, "timeout"sv, "cmake"sv};
/// These can start threads, but a script uses them as tools. A version number may follow the name.
constexpr std::array script_tools{"python"sv, "perl"sv, "ruby"sv,  "sort"sv, "git"sv, "make"sv,
                                  "ninja"sv,  "ld"sv,   "ctest"sv, "gawk"sv, "tar"sv, "curl"sv};
/// These libraries start a thread only when another file asks them to, by one of `thread_starters`.
constexpr std::array passive_libraries{"libc.so"sv,     "libstdc++.so"sv, "libc++.so"sv,
                                       "libeggshell"sv, "libasan.so"sv,   "libclang_rt."sv};
constexpr std::array thread_starters{"pthread_create"sv, "thrd_create"sv, "_ZNSt6thread15_M_start_thread"sv};

std::string file_name_of(const std::string& path) { return std::filesystem::path(path).filename(); }

bool is_starting_command(const std::string& path) {
  return std::ranges::count(starting_commands, file_name_of(path)) != 0;
}

bool is_script_tool(const std::string& path) {
  const std::string name = file_name_of(path);
  return std::ranges::count(script_tools, name.substr(0, name.find_first_of("0123456789."))) != 0;
}

/// A weak reference does not count: libraries use one to ask whether the program has threads.
bool names_any(const std::string& path, std::span<const std::string_view> prefixes) {
  return std::ranges::any_of(ElfFile(path).symbols(SHT_DYNSYM), [&](const ElfSymbol& symbol) {
    return !symbol.is_weak &&
           std::ranges::any_of(prefixes, [&](std::string_view prefix) { return symbol.name.starts_with(prefix); });
  });
}

std::vector<std::string> loaded_libraries() {
  std::vector<std::string> paths;
  const auto add = [](dl_phdr_info* library, std::size_t /*size*/, void* list) {
    if (std::string_view(library->dlpi_name).find('/') != std::string_view::npos)
      static_cast<std::vector<std::string>*>(list)->emplace_back(library->dlpi_name);
    return 0;
  };
  dl_iterate_phdr(add, &paths);
  return paths;
}

bool could_start_a_thread(const std::string& executable) {
  if (names_any(executable, thread_starters)) return true;
  // The threads of a project's own program may be in a plug-in.
  if (!executable.starts_with("/usr/") && !executable.starts_with("/bin/") &&
      names_any(executable, std::array{"dlopen"sv}))
    return true;
  return std::ranges::any_of(loaded_libraries(), [](const std::string& path) {
    const auto is_named = [name = file_name_of(path)](std::string_view prefix) { return name.starts_with(prefix); };
    return std::ranges::none_of(passive_libraries, is_named) && names_any(path, thread_starters);
  });
}

/// Opens a file afresh, out of the program's way. The result is negative on failure.
int reopen_high(const std::filesystem::path& path, int flags) {
  const int low = open(path.c_str(), flags);
  const int high = copy_out_of_the_way(low);
  close(low);
  return high;
}

/// Every run must be able to read the input from its start, whatever the wrapper has connected it to.
void make_input_repeatable() {
  struct stat status{};
  if (fstat(STDIN_FILENO, &status) != 0 || S_ISCHR(status.st_mode)) return;
  if (S_ISREG(status.st_mode) && lseek(STDIN_FILENO, 0, SEEK_CUR) == 0) return;
  const int copy = memory_file_of(read_to_end(STDIN_FILENO));
  dup2(copy, STDIN_FILENO);
  close(copy);
}

/// The value of LD_PRELOAD, without the libraries whose names contain `part`.
std::string preloads_without(std::string_view part) {
  const char* list = std::getenv("LD_PRELOAD");
  std::string kept;
  for (const std::string& library : split(list == nullptr ? "" : list, ':')) {
    if (library.find(part) == std::string::npos) kept += (kept.empty() ? "" : ":") + library;
  }
  return kept;
}

/// The launcher could not know of the sanitizer, whose checks one of our libraries would hide.
void restart_for_address_sanitizer(const std::string& executable, char** arguments) {
  const std::string preloads = preloads_without("libeggshell_tsan_symbols");
  if (preloads == preloads_without("\n")) return;
  const char* users = std::getenv("ASAN_OPTIONS");
  setenv("ASAN_OPTIONS", (std::string(users == nullptr ? "" : users) + ':' + needed_asan_options).c_str(), 1);
  setenv("LD_PRELOAD", preloads.c_str(), 1);
  execv(executable.c_str(), arguments);
}

}  // namespace

bool is_wrapper(const std::string& path) {
  return ElfFile(path).read<char>(0, 2) == std::vector{'#', '!'} || is_starting_command(path);
}

std::optional<LaunchRequest> claim_request(const std::string& order, char** arguments) {
  std::error_code error;
  const std::string executable = std::filesystem::read_symlink("/proc/self/exe", error);
  if (error || is_starting_command(executable) || is_script_tool(executable) || !could_start_a_thread(executable))
    return std::nullopt;
  const Sanitizer sanitizer = sanitizer_of(executable);
  if (sanitizer == Sanitizer::address) restart_for_address_sanitizer(executable, arguments);

  // The lock lasts as long as this process, so only one command of a pipeline takes the request.
  const int descriptor = reopen_high(order, O_RDONLY);
  if (descriptor < 0 || flock(descriptor, LOCK_EX | LOCK_NB) != 0) {
    close(descriptor);
    return std::nullopt;
  }
  auto request = unpacked<LaunchRequest>(read_to_end(descriptor));
  request.is_instrumented = sanitizer == Sanitizer::thread;
  // A wrapper may close the descriptors of its children, so they are taken from the wrapper's first process.
  const std::filesystem::path descriptors = std::filesystem::path(order).parent_path();
  request.ledger = reopen_high(descriptors / std::to_string(request.ledger), O_RDWR);
  if (request.replies) {
    request.replies = reopen_high(descriptors / std::to_string(*request.replies), O_WRONLY);
    const MessagePipe to_launcher(*request.replies);
    to_launcher.send(packed(Reply{.found = FoundProgram{getpid(), executable}}));
    if (const std::string obstacle = obstacle_in(executable); !obstacle.empty()) {
      to_launcher.send(packed(Reply{.problem = executable + ' ' + obstacle}));
      _exit(1);
    }
  }
  for (auto& [name, value] : request.environment) {
    // The wrapper may have added libraries of its own.
    if (const std::string others = preloads_without("libeggshell_"); name == "LD_PRELOAD" && !others.empty())
      value = others;
  }
  make_input_repeatable();
  return request;
}

}  // namespace eggshell::detail
