#include "workers/limits.hpp"

#include <fstream>
#include <limits>

#include "model/selection.hpp"
#include "runtime/boundary.hpp"
#include "runtime/trace/tracer.hpp"

namespace eggshell::detail {
namespace {

constexpr std::uint64_t no_limit = std::numeric_limits<std::uint64_t>::max();

std::uint64_t number_in(const std::string& path) {
  std::uint64_t number = 0;
  return std::ifstream(path) >> number ? number : no_limit;
}

std::uint64_t machine_memory() {
  std::ifstream info("/proc/meminfo");
  std::uint64_t kibibytes = 0;
  for (std::string word; info >> word;) {
    if (word == "MemAvailable:" && info >> kibibytes) return kibibytes << 10U;
  }
  return no_limit;
}

/// The lowest memory limit of this process's control group and its ancestors, under cgroup v1 or v2.
std::uint64_t cgroup_memory() {
  const std::string root = "/sys/fs/cgroup";
  std::uint64_t least = number_in(root + "/memory/memory.limit_in_bytes");
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    if (!line.starts_with("0::/")) continue;
    for (std::string path = line.substr(3) + '/'; !path.empty();) {
      path.erase(path.rfind('/'));
      least = std::min(least, number_in(root + path + "/memory.max"));
    }
  }
  return least;
}

}  // namespace

Limits::Limits(const options& settings) : settings_(&settings), time_(settings.time), memory_(settings.memory) {
  if (!time_ && !settings.runs && !must_finish(settings.search) && Boundary::installed != nullptr)
    time_ = Boundary::installed->default_time;
}

StopCause Limits::review(const progress& covered, std::uint64_t resident_bytes) {
  if (!memory_) memory_ = std::min(machine_memory(), cgroup_memory()) / 4 * 3;
  const bool wanted = !settings_->on_progress || settings_->on_progress(covered);
  if (cause_ != StopCause::none) return cause_;
  if (time_ && elapsed() - excused_ >= *time_) cause_ = StopCause::time;
  if (resident_bytes > *memory_) cause_ = StopCause::memory;
  if (!wanted) cause_ = StopCause::interrupt;
  return cause_;
}

std::chrono::steady_clock::time_point Limits::after_share_of_time(double share) const {
  using Clock = std::chrono::steady_clock;
  if (!time_) return Clock::time_point::max();
  return Clock::now() + std::chrono::duration_cast<Clock::duration>((*time_ + excused_ - elapsed()) * share);
}

std::string Limits::describe_cause() const {
  switch (cause_) {
    case StopCause::time:
      return "the time limit of " + Tracer::of(time_.value_or(std::chrono::nanoseconds{})) + " was reached";
    case StopCause::memory:
      return "the memory limit of " + std::to_string(memory_.value_or(0) >> 20U) + " MiB was reached";
    case StopCause::interrupt: return "the search was interrupted";
    case StopCause::none: break;
  }
  return {};
}

}  // namespace eggshell::detail
