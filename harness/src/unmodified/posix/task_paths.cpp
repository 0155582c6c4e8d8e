// To the kernel all tasks are one thread, so the entry of each under /proc is that of the OS thread.

#include "unmodified/posix/task_paths.hpp"

#include <charconv>

#include "unmodified/posix/call.hpp"

namespace eggshell::detail::posix {

const char* real_task_path(const char* path) {
  if (!is_controlled() || path == nullptr) return path;
  const tsan::IgnoreScope ignored;
  constexpr std::string_view tasks = "/task/";
  std::string_view rest = path;
  if (!rest.starts_with("/proc/") || rest.find(tasks) == std::string_view::npos) return path;
  rest.remove_prefix(rest.find(tasks) + tasks.size());
  pid_t id = 0;
  rest = std::from_chars(rest.begin(), rest.end(), id).ptr;
  const Thread* thread = thread_with_id(id);
  if (thread == nullptr || id == own_process_id()) return path;
  if (rest == "/comm" && thread->name.front() != '\0') Call().refuse("open on the name of a thread under /proc");
  static auto& translated = *new std::string;
  return translated.assign("/proc/thread-self").append(rest).c_str();
}

}  // namespace eggshell::detail::posix
