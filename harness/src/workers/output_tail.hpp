#pragma once

#include <cstdint>
#include <string>

namespace eggshell::detail {

/// Captures what a child process writes to one of the standard streams, and keeps only the last lines. Its memory is
/// bounded, however much the child writes.
class OutputTail {
 public:
  /// Throws std::system_error.
  explicit OutputTail(int stream);
  ~OutputTail();
  OutputTail(const OutputTail&) = delete;
  OutputTail& operator=(const OutputTail&) = delete;

  /// In the child: what it writes to this stream comes here.
  void capture(int stream) const;
  /// What the parent polls.
  [[nodiscard]] int descriptor() const { return reading_end_; }
  /// Reads what has come. It does not wait.
  void drain();
  /// Writes the last lines to the stream, after a line that says how many were left out, if any were.
  void show();

 private:
  int stream_;
  int reading_end_ = -1;
  int writing_end_ = -1;
  std::string kept_;
  std::uint64_t bytes_dropped_ = 0;
  std::uint64_t lines_dropped_ = 0;

  void drop_first(std::size_t bytes);
};

}  // namespace eggshell::detail
