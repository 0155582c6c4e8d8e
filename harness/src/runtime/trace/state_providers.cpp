#include "runtime/trace/state_providers.hpp"

#include "runtime/lock_word.hpp"
#include "runtime/trace/tracer.hpp"

namespace eggshell::detail {

void StateProviders::remove(const Declared& values) {
  std::erase_if(values_, [&](const auto& each) { return each.first == &values; });
}

void StateProviders::add(const Cell& cell, reading::kind about) {
  if (std::ranges::count(cells_, std::pair(&cell, about)) == 0) cells_.emplace_back(&cell, about);
}

void StateProviders::remove(const Cell& cell) {
  std::erase_if(cells_, [&](const auto& each) { return each.first == &cell; });
}

std::vector<const Cell*> StateProviders::locks_held_by(const Task& task) const {
  std::vector<const Cell*> held;
  for (const auto& [cell, about] : cells_) {
    if (about == reading::kind::lock && lock_word::is_held_by(*cell, task)) held.push_back(cell);
  }
  return held;
}

std::vector<reading> StateProviders::changes(Tracer& names, std::span<Task* const> tasks) {
  std::vector<reading> now;
  for (const auto& [values, name] : values_) {
    StateWriter out;
    out.shown = &now.emplace_back(reading{reading::kind::value, name, {}}).text;
    values->write(out);
  }
  for (const StateProvider* provider : providers_) provider->read(names, now);
  for (const auto& [cell, about] : cells_) {
    if (cell->word == 0) continue;
    now.push_back({about, names.of(*cell),
                   about == reading::kind::lock     ? names.holders_of(*cell, tasks)
                   : about == reading::kind::region ? "occupied"
                                                    : "waits"});
  }
  for (const Task* task : tasks) {
    const bool is_blocked = task->pending != nullptr && !task->is_ready() && task->pending->kind < OpKind::compute &&
                            task->pending->kind != OpKind::proceed;
    if (is_blocked) now.push_back({reading::kind::task, names.of(*task), names.situation_of(*task)});
  }
  const auto by_name = [](const reading& each) { return std::tie(each.about, each.name); };
  std::vector<reading> changed;
  for (const reading& each : now) {
    const auto before = std::ranges::lower_bound(last_, by_name(each), {}, by_name);
    if (before == last_.end() || *before != each) changed.push_back(each);
  }
  std::ranges::sort(now, {}, by_name);
  for (const reading& each : last_) {
    if (!std::ranges::binary_search(now, by_name(each), {}, by_name)) changed.push_back({each.about, each.name, {}});
  }
  last_ = std::move(now);
  return changed;
}

}  // namespace eggshell::detail
