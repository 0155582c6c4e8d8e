#include "unmodified/preload/output_patterns.hpp"

#include <regex.h>

#include <eggshell/detail/input.hpp>

#include "base/memory_file.hpp"

namespace eggshell::detail::preload {
namespace {

/// The pattern is compiled each time, because libc keeps it in the program's heap, which is restored between runs.
bool has_match(const std::string& text, const std::string& pattern) {
  regex_t compiled{};
  if (regcomp(&compiled, pattern.c_str(), REG_EXTENDED | REG_NOSUB) != 0)
    throw BadInput("'" + pattern + "' is no regular expression");
  const bool is_found = regexec(&compiled, text.c_str(), 0, nullptr, 0) == 0;
  regfree(&compiled);
  return is_found;
}

}  // namespace

OutputPatterns::OutputPatterns(const LaunchRequest& request)
    : passing_(request.pass_patterns), failing_(request.fail_patterns) {
  if (request.same_output) throw BadInput("--same-output cannot be used with --pass-output or --fail-output");
  for (const auto& patterns : {passing_, failing_}) {
    for (const std::string& pattern : patterns) std::ignore = has_match("", pattern);
  }
}

void OutputPatterns::open_capture() {
  const int low = memory_file_of("");
  capture_ = copy_out_of_the_way(low);
  close(low);
  fcntl(capture_, F_SETFL, O_APPEND);
  real_output_ = copy_out_of_the_way(STDOUT_FILENO);
  real_error_ = copy_out_of_the_way(STDERR_FILENO);
}

void OutputPatterns::begin_run() const {
  std::ignore = ftruncate(capture_, 0);
  for (const int stream : {STDOUT_FILENO, STDERR_FILENO}) dup2(capture_, stream);
}

std::string OutputPatterns::captured() const {
  lseek(capture_, 0, SEEK_SET);
  return read_to_end(capture_);
}

void OutputPatterns::check(const posix::Call& call) const {
  // Writing is no scheduling point, so dpor would take two threads' output for independent.
  posix::note_unseen(posix::Unseen::output_order);
  std::string output = captured();
  std::erase(output, '\0');
  const auto is_found = [&](const std::string& pattern) { return has_match(output, pattern); };
  std::string fault;
  if (const auto found = std::ranges::find_if(failing_, is_found); found != failing_.end()) {
    fault = "the program's output matches '" + *found + '\'';
  } else if (!passing_.empty() && std::ranges::none_of(passing_, is_found)) {
    fault =
        "the program's output does not match '" + passing_.front() + (passing_.size() > 1 ? "' or the others" : "'");
  } else {
    return;
  }
  if (call.process.threads().size() == 1) fault += ", before it has started any thread";
  call.runtime.mark_failure(fault, 0);
  call.runtime.flag(property::assertion, [&](Tracer& /*names*/) { return fault; });
  call.runtime.escape();
}

void OutputPatterns::end_run(const Runtime& runtime) const {
  dup2(real_output_, STDOUT_FILENO);
  dup2(real_error_, STDERR_FILENO);
  if (runtime.tracer() == nullptr) return;
  const std::string output = captured();
  std::ignore = write(STDOUT_FILENO, output.data(), output.size());
}

}  // namespace eggshell::detail::preload
