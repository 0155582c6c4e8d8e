#pragma once

// Mutual exclusion as a property to check. A region keeps no task out: it only records which tasks are inside.
//
//     eggshell::region section("critical section");
//     section.excludes(section);
//     const std::lock_guard lock(mutex);
//     const auto visit = section.enter();

#include <eggshell/detail/cell.hpp>
#include <vector>

namespace eggshell {
namespace detail {
class Observer;
}

/// A stretch of code for the `exclusion` property: two tasks must never be in regions that exclude each other.
/// A task counts as inside until its first operation after the visit, so a visit needs no operation of its own.
class region {
 public:
  /// A task's stay in the region, from `enter` until this object is destroyed. The region must outlive it.
  class [[nodiscard]] visit {
   public:
    ~visit();
    visit(const visit&) = delete;
    visit& operator=(const visit&) = delete;

   private:
    friend region;
    visit(region& place, std::source_location site) : region_(&place), site_(site) {}
    region* region_;
    std::source_location site_;
  };

  explicit region(label name) : occupancy_(name) {}
  ~region();
  region(const region&) = delete;
  region& operator=(const region&) = delete;

  /// Forbids two tasks to be in this region and in `other` at once. The relation is symmetric.
  /// `section.excludes(section)` makes an ordinary critical section.
  void excludes(region& other);

  /// The calling task is inside for as long as the result lives.
  visit enter(std::source_location site = std::source_location::current());

 private:
  friend detail::Observer;
  detail::OwnedCell occupancy_;
  std::vector<region*> excluded_;
  std::vector<detail::Task*> occupants_;
};

}  // namespace eggshell
