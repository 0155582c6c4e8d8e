#pragma once

#include <eggshell/result.hpp>

#include "runtime/task.hpp"

namespace eggshell::detail {

class Tracer;

/// A primitive that says for itself how it stands.
class Exhibit {
 public:
  virtual void read(Tracer& names, std::vector<reading>& readings) const = 0;

 protected:
  ~Exhibit() = default;
};

/// All that a trace shows beside its steps. Whatever is added must be removed before it is destroyed.
class Exhibits {
 public:
  void add(const Exhibit& exhibit) { exhibits_.push_back(&exhibit); }
  void remove(const Exhibit& exhibit) { std::erase(exhibits_, &exhibit); }
  void add(const Declared& values, std::string name) { values_.emplace_back(&values, std::move(name)); }
  void remove(const Declared& values);
  /// A lock, a region or a request.
  void add(const Cell& cell, reading::kind about);
  void remove(const Cell& cell);

  /// What differs from the last time.
  std::vector<reading> changes(Tracer& names, std::span<Task* const> tasks);

 private:
  std::vector<const Exhibit*> exhibits_;
  std::vector<std::pair<const Declared*, std::string>> values_;
  std::vector<std::pair<const Cell*, reading::kind>> cells_;
  std::vector<reading> last_;
};

}  // namespace eggshell::detail
