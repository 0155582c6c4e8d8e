#include "unmodified/posix/children.hpp"

#include <fcntl.h>
#include <sys/shm.h>
#include <sys/wait.h>

#include "unmodified/posix/call.hpp"

namespace eggshell::detail::posix {
namespace {

enum class ChildState : std::uint8_t { running, blocked, ended };

/// A child that has used this much processor time is left to run beside the parent.
constexpr std::chrono::milliseconds longest_child_turn{250};

ChildState state_of_child(pid_t child) {
  std::array<char, 128> text{};
  const int file = open(("/proc/" + std::to_string(child) + "/stat").c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) return ChildState::ended;
  std::ignore = read(file, text.data(), text.size() - 1);
  close(file);
  // "PID (NAME) STATE ...", where the name may hold anything.
  const std::string_view line = text.data();
  const std::size_t name_end = line.rfind(')');
  if (name_end == std::string_view::npos || name_end + 2 >= line.size()) return ChildState::ended;
  const char state = line[name_end + 2];
  if (state == 'Z' || state == 'X') return ChildState::ended;
  return state == 'R' || state == 'D' ? ChildState::running : ChildState::blocked;
}

std::chrono::nanoseconds processor_time_of(pid_t child) {
  clockid_t clock{};
  timespec used{};
  if (clock_getcpuclockid(child, &clock) == 0) clock_gettime(clock, &used);
  return std::chrono::seconds(used.tv_sec) + std::chrono::nanoseconds(used.tv_nsec);
}

ChildState wait_while_running(pid_t child, const Runtime& runtime) {
  constexpr timespec pause{0, 100'000};
  const auto time_limit = std::chrono::steady_clock::now() + runtime.rules().patience / 2;
  const auto work_limit = processor_time_of(child) + longest_child_turn;
  // A child can also sleep for a moment inside the kernel, so one sighting is not enough.
  for (bool was_blocked = false;; nanosleep(&pause, nullptr)) {
    const ChildState state = state_of_child(child);
    if (state == ChildState::ended || (std::exchange(was_blocked, state == ChildState::blocked) && was_blocked) ||
        processor_time_of(child) > work_limit || std::chrono::steady_clock::now() > time_limit)
      return state;
  }
}

}  // namespace

bool Children::exist() {
  siginfo_t ended{};
  return waitid(P_ALL, 0, &ended, WEXITED | WNOHANG | WNOWAIT) == 0;
}

void Children::begin_run() {
  blocked_.clear();
  shared_.clear();
  has_forked_ = has_overlapped_ = false;
}

void Children::add(pid_t child, const Runtime& runtime) {
  has_forked_ = true;
  const ChildState state = wait_while_running(child, runtime);
  if (state == ChildState::blocked) blocked_.push_back(child);
  has_overlapped_ = has_overlapped_ || (state != ChildState::ended && !shared_.empty());
}

void Children::let_run(const Runtime& runtime) {
  std::erase_if(blocked_, [&](pid_t child) { return wait_while_running(child, runtime) != ChildState::blocked; });
}

void Children::note_unmapped(AddressRange memory) {
  std::erase_if(shared_, [&](AddressRange each) {
    return memory.contains(each.start) && memory.contains(each.start + each.size - 1);
  });
}

bool Children::is_shared(std::uintptr_t address) const {
  return std::ranges::any_of(shared_, [&](AddressRange each) { return each.contains(address); });
}

void Children::refuse_if_shared(std::uintptr_t address, const char* kind) const {
  const tsan::IgnoreScope ignored;
  if (!is_shared(address) || !(has_forked_ || exist()) || !Runtime::active()->applies(Extension::libc_per_thread))
    return;
  Runtime::active()->refuse("the program uses a process-shared " + std::string(kind) + Tracer::aside_from_stack() +
                            " together with a child process, which is not under control");
}

std::string Children::doubt_about(const Runtime& runtime) const {
  if (!has_overlapped_ || runtime.violations().empty() || !runtime.has(Extension::libc_per_thread)) return {};
  return "a run failed while the program shared memory with a child process, whose timing is not under control";
}

EGGSHELL_INTERPOSE(void*, shmat, int segment, const void* address, int flags) {
  void* mapped = EGGSHELL_REAL(shmat)(segment, address, flags);
  if (!is_controlled() || address_of(mapped) == ~std::uintptr_t{0}) return mapped;
  const tsan::IgnoreScope ignored;
  if (shmid_ds status{}; shmctl(segment, IPC_STAT, &status) == 0)
    Process::get().children.note_shared({address_of(mapped), status.shm_segsz});
  return mapped;
}

}  // namespace eggshell::detail::posix
