#include "unmodified/preload/same_output.hpp"

#include <eggshell/check.hpp>

#include "base/archive.hpp"
#include "base/memory_file.hpp"
#include "workers/child.hpp"

namespace eggshell::detail::preload {
namespace {

int empty_file_out_of_the_way() {
  const int low = memory_file_of("");
  const int high = copy_out_of_the_way(low);
  close(low);
  fcntl(high, F_SETFL, O_APPEND);
  return high;
}

std::string whole_file(int descriptor) {
  lseek(descriptor, 0, SEEK_SET);
  return read_to_end(descriptor);
}

/// The text from `start` on, as a C string of limited length.
std::string quoted_part(std::string_view text, std::size_t start) {
  constexpr std::size_t most_bytes = 200;
  constexpr std::string_view digits = "0123456789abcdef";
  std::string shown = start == 0 ? "\"" : "...\"";
  for (const char each : text.substr(start, most_bytes)) {
    const auto byte = static_cast<unsigned char>(each);
    if (each == '\n') {
      shown += "\\n";
    } else if (each == '"' || each == '\\') {
      shown += {'\\', each};
    } else if (byte < ' ' || byte > '~') {
      shown += {'\\', 'x', digits[byte / digits.size()], digits[byte % digits.size()]};
    } else {
      shown += each;
    }
  }
  return shown + (text.size() > start + most_bytes ? "\"..." : "\"");
}

}  // namespace

std::optional<std::string> OutputComparison::output_of_fixed_schedule(const std::function<void()>& program) {
  constexpr std::uint64_t seeds = 16;
  constexpr std::size_t stack_size = std::size_t{64} << 20U;
  const int record = record_.emplace(empty_file_out_of_the_way());
  // None of the user's options applies here, because a replay does not have them.
  options fixed;
  fixed.search = search::random;
  fixed.runs = 1;
  fixed.shrink_runs = 0;
  fixed.stack_size = stack_size;
  const auto try_seeds = [&](MessagePipe /*to_parent*/) {
    for (fixed.seed = 1; fixed.seed <= seeds && whole_file(record).empty(); ++fixed.seed) {
      if (check(program, fixed).status != status::violated) break;
    }
  };
  std::ignore = Child(try_seeds, Child::Output::hidden).collect(Child::Until::end, fixed.patience);
  const std::string recorded = whole_file(record);
  close(record);
  record_.reset();
  return recorded.empty() ? std::nullopt : std::optional(unpacked<std::string>(recorded));
}

std::string OutputComparison::find_reference(const std::function<void()>& program) {
  const std::optional<std::string> first = output_of_fixed_schedule(program);
  if (first && first != output_of_fixed_schedule(program))
    return "the program's output differs between two runs of one schedule, so --same-output cannot judge it";
  reference_ = first;
  return {};
}

void OutputComparison::open_capture() {
  capture_ = empty_file_out_of_the_way();
  real_output_ = copy_out_of_the_way(STDOUT_FILENO);
}

void OutputComparison::begin_run() const {
  std::ignore = ftruncate(capture_, 0);
  dup2(capture_, STDOUT_FILENO);
}

std::string OutputComparison::captured() const { return whole_file(capture_); }

void OutputComparison::compare(const posix::Call& call) const {
  // Writing is no scheduling point, so dpor would take two threads' output for independent.
  posix::note_unseen(posix::Unseen::output_order);
  const std::string output = captured();
  if (record_ && lseek(*record_, 0, SEEK_END) == 0) MessagePipe(*record_).send(output);
  if (!reference_ || output == *reference_) return;
  call.runtime.mark_failure("--same-output", 0);
  call.runtime.flag(property::assertion, [&](Tracer& names) {
    constexpr std::size_t bytes_before = 60;
    const auto difference = std::ranges::mismatch(output, *reference_).in1;
    const auto same = static_cast<std::size_t>(difference - output.begin());
    const std::size_t start = same - std::min(same, bytes_before);
    names.record.causes.push_back("This schedule prints " + quoted_part(output, start));
    names.record.causes.push_back("Another one prints " + quoted_part(*reference_, start));
    return "two schedules give different output, from line " +
           std::to_string(std::count(output.begin(), difference, '\n') + 1);
  });
  call.runtime.escape();
}

void OutputComparison::end_run(const Runtime& runtime) const {
  dup2(real_output_, STDOUT_FILENO);
  if (runtime.tracer() == nullptr) return;
  const std::string output = captured();
  std::ignore = write(STDOUT_FILENO, output.data(), output.size());
}

}  // namespace eggshell::detail::preload
