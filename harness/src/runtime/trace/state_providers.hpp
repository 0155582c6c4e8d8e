#pragma once

#include <eggshell/result.hpp>

#include "runtime/task.hpp"

namespace eggshell::detail {

class Tracer;

/// A primitive that describes its own state for a trace, such as the queues of an Ada server.
class StateProvider {
 public:
  virtual void read(Tracer& names, std::vector<reading>& readings) const = 0;

 protected:
  ~StateProvider() = default;
};

/// All the values that a trace shows beside its steps. It owns none of them, so whatever is added must be removed
/// before it is destroyed.
class StateProviders {
 public:
  void add(const StateProvider& provider) { providers_.push_back(&provider); }
  void remove(const StateProvider& provider) { std::erase(providers_, &provider); }
  void add(const Declared& values, std::string name) { values_.emplace_back(&values, std::move(name)); }
  void remove(const Declared& values);
  /// Adds the cell of a lock, a region or a request. It is shown while its word is not zero.
  void add(const Cell& cell, reading::kind about);
  void remove(const Cell& cell);

  /// The locks that the task holds, among those that have been added.
  [[nodiscard]] std::vector<const Cell*> locks_held_by(const Task& task) const;

  /// The readings that differ from those of the last call. One that has disappeared is returned with an empty text.
  std::vector<reading> changes(Tracer& names, std::span<Task* const> tasks);

 private:
  std::vector<const StateProvider*> providers_;
  std::vector<std::pair<const Declared*, std::string>> values_;
  std::vector<std::pair<const Cell*, reading::kind>> cells_;
  std::vector<reading> last_;
};

}  // namespace eggshell::detail
