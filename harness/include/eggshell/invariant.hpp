#pragma once

// Properties with names of the test's own. Make them inside the test. A name has 1 to 63 bytes, and must outlive the
// object; a string literal does. Objects with one name are one property.

#include <cstdint>
#include <eggshell/label.hpp>
#include <source_location>
#include <string_view>

namespace eggshell {

/// Like an assertion, but it has a verdict of its own, and breaking it hides no other failure.
class invariant {
 public:
  explicit invariant(const char* name);

  /// It returns either way, and is no scheduling point. `complaint` says what is wrong if the condition is false.
  void require(bool condition, std::string_view complaint,
               std::source_location site = std::source_location::current()) const;

 private:
  const char* name_;
};

/// The highest value that any run records. After a complete search that is the exact worst case, provided that the
/// value follows from the declared state.
class measure {
 public:
  explicit measure(const char* name);

  void record(std::uint64_t value) const;
  /// Keeps a worst case for each part too. Parts are listed in the order of their first use.
  void record(label part, std::uint64_t value) const;
  /// Something has happened that leaves the measure with no meaning, so it is skipped.
  void spoil(const char* reason) const;

 private:
  const char* name_;
};

}  // namespace eggshell
