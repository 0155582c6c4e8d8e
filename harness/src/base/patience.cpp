#include "base/patience.hpp"

#include <fcntl.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <ctime>
#include <span>
#include <string_view>
#include <utility>

#include "base/thread_state.hpp"

namespace eggshell::detail {
namespace {

using std::chrono::nanoseconds;

nanoseconds time_on(clockid_t clock) {
  timespec now{};
  clock_gettime(clock, &now);
  return std::chrono::seconds(now.tv_sec) + nanoseconds(now.tv_nsec);
}

/// The start of a file in /proc about a process or, for zero, the calling thread. Empty if it cannot be read.
std::string_view read_proc_file(pid_t process, std::string_view file, std::span<char> buffer) {
  std::array<char, 64> path{};
  char* end = std::ranges::copy(std::string_view(process == 0 ? "/proc/thread-self" : "/proc/"), path.data()).out;
  if (process != 0) end = std::to_chars(end, path.data() + path.size() / 2, process).ptr;
  std::ranges::copy(file, end);
  const int descriptor = open(path.data(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return {};
  const ssize_t got = read(descriptor, buffer.data(), buffer.size());
  close(descriptor);
  return {buffer.data(), static_cast<std::size_t>(std::max<ssize_t>(got, 0))};
}

PatienceMeter::Usage usage_of(pid_t process) {
  // A signal may have interrupted a task, for which these calls would be operations and the clocks virtual.
  const Code interrupted = std::exchange(thread_state.code, Code::ours);
  const int error = errno;
  PatienceMeter::Usage usage{.wall = time_on(CLOCK_MONOTONIC)};
  std::array<char, 128> buffer{};
  const std::string_view figures = read_proc_file(process, "/schedstat", buffer);
  if (const std::size_t space = figures.find(' '); space != std::string_view::npos) {
    nanoseconds::rep queued = 0;
    std::from_chars(figures.data() + space + 1, figures.data() + figures.size(), queued);
    usage.queued = nanoseconds(queued);
  }
  if (rusage own{}; process == 0 && getrusage(RUSAGE_THREAD, &own) == 0) {
    usage.running = time_on(CLOCK_THREAD_CPUTIME_ID);
    usage.is_runnable = true;
    usage.times_blocked = own.ru_nvcsw;
  } else if (clockid_t clock{}; process != 0 && clock_getcpuclockid(process, &clock) == 0) {
    usage.running = time_on(clock);
    // The state follows the command's name, which may hold any character.
    const std::string_view status = read_proc_file(process, "/stat", buffer);
    const std::size_t name_end = status.rfind(')');
    usage.is_runnable = name_end != std::string_view::npos && status.substr(name_end).starts_with(") R");
  }
  errno = error;
  thread_state.code = interrupted;
  return usage;
}

}  // namespace

PatienceMeter::PatienceMeter(pid_t process) : process_(process), last_(usage_of(process)) {}

// The time on the run queue misses a wait that is still going on, and time that a hypervisor takes. So a process that
// has not blocked is charged only for the time that it ran, which also serves where the kernel keeps no such figure.
nanoseconds PatienceMeter::counted_between(const Usage& before, const Usage& after) {
  const nanoseconds ran = std::max(after.running - before.running, nanoseconds::zero());
  if (after.is_runnable && after.times_blocked == before.times_blocked) return ran;
  return std::max(ran, (after.wall - before.wall) - (after.queued - before.queued));
}

nanoseconds PatienceMeter::lap(nanoseconds tick) {
  const Usage before = std::exchange(last_, usage_of(process_));
  return std::min(counted_between(before, last_), tick);
}

nanoseconds UnqueuedClock::now() {
  const PatienceMeter::Usage usage = usage_of(0);
  return usage.wall - usage.queued;
}

}  // namespace eggshell::detail
