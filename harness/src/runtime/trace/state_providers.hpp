#pragma once

#include <eggshell/result.hpp>

#include "runtime/task.hpp"

namespace eggshell::detail {

class Tracer;

/// A primitive that says for itself how it stands.
class StateProvider {
 public:
  virtual void read(Tracer& names, std::vector<reading>& readings) const = 0;

 protected:
  ~StateProvider() = default;
};

/// All that a trace shows beside its steps. Whatever is added must be removed before it is destroyed.
class StateProviders {
 public:
  void add(const StateProvider& provider) { providers_.push_back(&provider); }
  void remove(const StateProvider& provider) { std::erase(providers_, &provider); }
  void add(const Declared& values, std::string name) { values_.emplace_back(&values, std::move(name)); }
  void remove(const Declared& values);
  /// A lock, a region or a request.
  void add(const Cell& cell, reading::kind about);
  void remove(const Cell& cell);

  /// What differs from the last time.
  std::vector<reading> changes(Tracer& names, std::span<Task* const> tasks);

 private:
  std::vector<const StateProvider*> providers_;
  std::vector<std::pair<const Declared*, std::string>> values_;
  std::vector<std::pair<const Cell*, reading::kind>> cells_;
  std::vector<reading> last_;
};

}  // namespace eggshell::detail
