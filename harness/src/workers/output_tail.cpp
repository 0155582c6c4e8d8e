#include "workers/output_tail.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <system_error>

#include "runtime/trace/tracer.hpp"

namespace eggshell::detail {
namespace {

constexpr std::size_t most_lines = 20;
constexpr std::size_t most_bytes = 4096;
/// A child that writes as fast as we read must not keep us from its other pipes. A pipe holds less than this.
constexpr int most_reads_at_once = 128;

}  // namespace

OutputTail::OutputTail(int stream) : stream_(stream) {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0)
    throw std::system_error(errno, std::generic_category(), "cannot make a pipe for a run's output");
  reading_end_ = ends[0];
  writing_end_ = ends[1];
  fcntl(reading_end_, F_SETFL, O_NONBLOCK);
}

OutputTail::~OutputTail() {
  close(reading_end_);
  close(writing_end_);
}

void OutputTail::capture(int stream) const { dup2(writing_end_, stream); }

void OutputTail::drain() {
  std::array<char, 1U << 14U> block{};
  for (int reads = 0; reads < most_reads_at_once; ++reads) {
    const ssize_t got = read(reading_end_, block.data(), block.size());
    if (got <= 0) break;
    kept_.append(block.data(), static_cast<std::size_t>(got));
    if (kept_.size() > most_bytes) drop_first(kept_.size() - most_bytes);
  }
}

void OutputTail::drop_first(std::size_t bytes) {
  lines_dropped_ += static_cast<std::uint64_t>(std::ranges::count(std::string_view(kept_).substr(0, bytes), '\n'));
  bytes_dropped_ += bytes;
  kept_.erase(0, bytes);
}

void OutputTail::show() {
  drain();
  if (kept_.empty()) return;
  if (kept_.back() != '\n') kept_ += '\n';
  const auto lines = [&] { return static_cast<std::size_t>(std::ranges::count(kept_, '\n')); };
  // What is left of a line whose start was dropped goes too, unless it is all there is.
  if (bytes_dropped_ != 0 && lines() > 1) drop_first(kept_.find('\n') + 1);
  while (lines() > most_lines) drop_first(kept_.find('\n') + 1);
  if (bytes_dropped_ != 0) {
    kept_.insert(0, "[Left out: the first " +
                        (lines_dropped_ != 0 ? counted(lines_dropped_, "line") : counted(bytes_dropped_, "byte")) +
                        " of the failing run's output. The replay command below prints all of it.]\n");
  }
  for (std::string_view rest = kept_; !rest.empty();) {
    const ssize_t written = write(stream_, rest.data(), rest.size());
    if (written < 0 && errno != EINTR) break;
    rest.remove_prefix(static_cast<std::size_t>(std::max<ssize_t>(written, 0)));
  }
  kept_.clear();
}

}  // namespace eggshell::detail
