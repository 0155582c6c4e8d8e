#pragma once

#include <array>

namespace eggshell::detail {

/// Finds out whether a worker, whose output goes to /dev/null, writes any. stdio writes where no call can be seen, so
/// the streams are pointed at a file in memory until the first byte has come.
class OutputListener {
 public:
  OutputListener();
  ~OutputListener() { stop(); }
  OutputListener(const OutputListener&) = delete;
  OutputListener& operator=(const OutputListener&) = delete;

  /// Call this often. The file has a fixed size, and writes fail once it is full.
  void look();
  /// Also counts what stdio still holds.
  bool has_heard_anything();

 private:
  void stop();

  int file_ = -1;
  std::array<int, 2> originals_{-1, -1};
  bool has_heard_ = false;
};

}  // namespace eggshell::detail
