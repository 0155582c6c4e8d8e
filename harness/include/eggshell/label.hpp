#pragma once

// Names for reports. They have no effect on a search or a token.
//
//     eggshell::mutex queue_lock("queue");
//     eggshell::mutex third_stick(eggshell::label("stick", 3));

namespace eggshell {

/// What reports call a task or an object: `"queue"`, or `{"stick", 3}` for "stick 3".
/// The text is not copied, so it must outlive the run. A string literal does.
struct label {
  static constexpr int no_index = -1;

  constexpr label(const char* name, int number = no_index) noexcept : text(name), index(number) {}

  const char* text;
  int index;
};

}  // namespace eggshell
