#pragma once

// Properties that the test names and evaluates itself. Make them inside the test. A name has 1 to 63 bytes, and must
// outlive the object, as a string literal does. Objects with the same name are one property.
//
//     const eggshell::invariant bounded("bounded");
//     const eggshell::measure length("length");
//     bounded.require(queue.size() <= 4, "the queue has over 4 items");
//     length.record(queue.size());

#include <cstdint>
#include <eggshell/label.hpp>
#include <source_location>
#include <string_view>

namespace eggshell {

/// Like an assertion, but it has a verdict of its own, and breaking it hides no other failure.
class invariant {
 public:
  explicit invariant(const char* name);

  /// Breaks the invariant if `condition` is false, and `complaint` then says what is wrong. The call returns either
  /// way, and is not a scheduling point.
  void require(bool condition, std::string_view complaint,
               std::source_location site = std::source_location::current()) const;

 private:
  const char* name_;
};

/// A quantity whose worst case is wanted. The result has the highest value that any run records. After a complete
/// search that is the exact worst case, provided that the value follows from the declared state.
class measure {
 public:
  explicit measure(const char* name);

  /// Records a value that the quantity has reached in this run.
  void record(std::uint64_t value) const;
  /// Records a value for one part, such as one client. The result has a worst case for each part too, and lists the
  /// parts in the order of their first use.
  void record(label part, std::uint64_t value) const;
  /// Says that something has happened which leaves the measure with no meaning. Its verdict is then `skipped`, for
  /// `reason`.
  void spoil(const char* reason) const;

 private:
  const char* name_;
};

}  // namespace eggshell
