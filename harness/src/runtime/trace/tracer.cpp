#include "runtime/trace/tracer.hpp"

#include <cxxabi.h>
#include <unistd.h>

#include <algorithm>
#include <boost/core/demangle.hpp>
#include <csignal>

#include "runtime/detectors/wait_cycles.hpp"
#include "runtime/fiber.hpp"
#include "runtime/lock_word.hpp"

namespace eggshell::detail {
namespace {

// An action that never ends would otherwise fill the page.
constexpr std::size_t max_notes = 40;
constexpr std::size_t max_steps_with_changes = 1000;

std::string short_form(const SourceLine& place) {
  return place.line == 0 ? "a line that only a build with -g can name"
                         : base_name(place.file) + ':' + std::to_string(place.line);
}

}  // namespace

std::string counted(std::uint64_t count, const char* noun) {
  return std::to_string(count) + ' ' + noun + (count == 1 ? "" : "s");
}

std::string demangle(const char* name) { return boost::core::demangle(name); }

const char* current_exception_type() {
  const std::type_info* type = abi::__cxa_current_exception_type();
  return type == nullptr ? "an exception" : type->name();
}

std::string describe_current_exception() {
  std::string text = demangle(current_exception_type());
  try {
    throw;
  } catch (const std::exception& error) {
    return text + " \"" + error.what() + '"';
  } catch (...) {
    return text;
  }
}

std::string Tracer::of(label name) {
  return name.index < 0 ? name.text : std::string(name.text) + ' ' + std::to_string(name.index);
}

std::string Tracer::of(Site site) { return short_form({site.file_name(), site.line()}); }

std::string Tracer::aside(Site site) { return is_library_site(site) ? "" : " (" + of(site) + ')'; }

std::string Tracer::aside_from_stack() { return aside(find_users_line()); }

std::string Tracer::aside(const SourceLine& place) {
  if (place.line == 0) return place.function.empty() ? "" : " (in " + place.function + ')';
  return " (" + short_form(place) + (place.function.empty() ? "" : " in " + place.function) + ')';
}

std::string Tracer::place_of(const Task& task) { return short_form(lines_[&task]); }

void Tracer::on_post(Task& task, std::uint32_t /*decisions*/) {
  TaskRecord& known = tasks_[&task] = {steps_taken(), std::exchange(next_obstacle_, {}), {}};
  if (muted && !is_skipping_) return;
  if (stop_at) known.stack = capture_stack();
  const OpKind kind = task.pending->kind;
  const bool locks = kind == OpKind::lock || kind == OpKind::try_lock || kind == OpKind::lock_shared;
  if (locks) providers.add(*task.pending->cell, reading::kind::lock);
  const Site site = task.pending->site;
  if (!is_library_site(site)) {
    lines_[&task] = {site.file_name(), site.line()};
  } else {
    walker_.walk(task.fiber->stack(), frames_);
    lines_[&task] = find_users_line(frames_);
    if (!names_functions) lines_[&task].function.clear();
  }
  if (locks) note_lock_site(task);
}

void Tracer::note_lock_site(const Task& task) {
  const Cell& lock = *task.pending->cell;
  if (lock_word::is_held_by(lock, task)) return;
  auto& sites = lock_sites_[lock.key];
  std::erase_if(sites, [&](const auto& each) { return each.first == &task; });
  sites.emplace_back(&task, lines_[&task]);
}

std::string Tracer::of(std::chrono::nanoseconds span) {
  auto count = span.count();
  for (const char* unit : {"ns", "us", "ms"}) {
    if (count % 1000 != 0) return std::to_string(count) + unit;
    count /= 1000;
  }
  return std::to_string(count) + 's';
}

std::string Tracer::numbered(label name, Key key) {
  if (!is_anonymous(name)) {
    // Tasks with one name must be told apart.
    const auto twins = tasks_called_.find(of(name));
    if (twins == tasks_called_.end()) return of(name);
    const auto place = std::ranges::find(twins->second, key) - twins->second.begin();
    return place == 0 || place == std::ssize(twins->second) ? of(name) : of(name) + " #" + std::to_string(place + 1);
  }
  if (const auto namesake = namesakes_.find(key); namesake != namesakes_.end()) key = namesake->second;
  std::vector<Key>& seen = anonymous_[name.text];
  const auto number = std::ranges::find(seen, key) - seen.begin();
  if (number == std::ssize(seen)) seen.push_back(key);
  return std::string(name.text) + " #" + std::to_string(number + 1);
}

std::string Tracer::of(const Cell& cell) { return numbered(cell.name, cell.key); }

std::string Tracer::of(const Task& task) {
  std::vector<Key>& twins = tasks_called_[of(task.name())];
  if (std::ranges::count(twins, task.key) == 0) twins.push_back(task.key);
  return of(task.ended);
}

void Tracer::rename(Task& task, label name) {
  const std::string old = of(task);
  task.ended.name = name;
  const std::string now = of(task);
  const auto update = [&](std::string& text, const std::string& lead) {
    if (text == lead + old) text = lead + now;
  };
  for (trace_step& step : record.steps) {
    update(step.task, "");
    update(step.action, "joins ");
    for (std::string& text : step.notes) {
      if (text.ends_with(" starts " + old)) text.replace(text.size() - old.size(), old.size(), now);
    }
    for (reading& change : step.changes) {
      if (change.about == reading::kind::task) update(change.name, "");
      if (change.about == reading::kind::lock) update(change.text, "");
    }
  }
}

trace_step Tracer::describe(const Task& task, const char* verb) {
  const Operation& operation = *task.pending;
  trace_step line{of(task), verb, lines_[&task].file, lines_[&task].line, {}, lines_[&task].function};
  if (operation.text != nullptr) {
    line.action += ' ' + (*operation.text)();
  } else if (operation.cell != nullptr) {
    line.action += ' ' + of(*operation.cell);
  }
  return line;
}

std::string Tracer::situation_of(const Task& task) {
  const trace_step line = describe(task, wording_of(task.pending->kind).waiting);
  return line.line == 0 ? line.action : line.action + " (" + place_of(task) + ')';
}

void Tracer::end_step(std::span<Task* const> tasks) {
  if (std::exchange(steps_ended_, record.steps.size()) != record.steps.size() &&
      steps_taken() <= max_steps_with_changes)
    record.steps.back().changes = providers.changes(*this, tasks);
}

void Tracer::resumed(std::span<Task* const> tasks) {
  if (stop_at != steps_taken()) return;
  std::string text = "Stopped before step " + std::to_string(*std::exchange(stop_at, std::nullopt)) + ": " +
                     record.steps.back().task + ' ' + record.steps.back().action + ".\n";
  for (const Task* task : tasks) {
    if (task->pending != nullptr)
      text += '\n' + of(*task) + ' ' + describe(*task, wording_of(task->pending->kind).waiting).action + '\n' +
              describe_stack(tasks_[task].stack);
  }
  std::ignore = write(STDERR_FILENO, text.data(), text.size());
  if (is_being_debugged()) std::ignore = std::raise(SIGTRAP);
}

void Tracer::on_step(Move move, std::span<Task* const> tasks) {
  end_step(tasks);
  if (muted) return;
  const bool is_preemption = preempts(move, std::exchange(last_, move.task));
  record.preemptions += is_preemption ? 1 : 0;
  const Wording wording = wording_of(move.task->pending->kind);
  const bool as_planned =
      move.kind == MoveKind::run || (move.kind == MoveKind::timeout && move.task->pending->kind == OpKind::sleep);
  trace_step line = describe(*move.task, as_planned ? wording.doing : wording.waiting);
  if (!as_planned) {
    const char* event = move.kind == MoveKind::timeout ? "times out" : "passes its deadline";
    line.action = event + (" as it " + line.action);
  }
  if (line.action == wording_of(OpKind::proceed).doing) {
    const bool is_first = std::ranges::find(record.steps, line.task, &trace_step::task) == record.steps.end();
    line.action = is_first && !record.steps.empty() ? "starts" : "continues";
  }
  line.preempts = is_preemption;
  record.steps.push_back(std::move(line));
}

void Tracer::skip_decisions(std::size_t left) {
  if (left != 0 && !is_skipping_)
    record.steps.back().remark =
        "about " + counted(left, "step") + " follow here; they are left out, and have no numbers";
  muted = is_skipping_ = left != 0;
}

void Tracer::note(std::string text) {
  if (muted) return;
  std::vector<std::string>& notes = record.steps.back().notes;
  if (notes.size() < max_notes) {
    notes.push_back(std::move(text));
  } else if (notes.size() == max_notes) {
    notes.emplace_back("and so on");
  }
}

std::string Tracer::holders_of(const Cell& lock, std::span<Task* const> tasks) {
  std::string holders;
  for (const Task* task : tasks) {
    if (!task->has_exited && lock_word::is_held_by(lock, *task))
      holders += (holders.empty() ? "" : " and ") + of(*task);
  }
  for (const auto& [task, place] : lock_sites_[lock.key]) {
    const bool has_ended = task->has_exited || std::ranges::count(tasks, task) == 0;
    if (!has_ended || !lock_word::is_held_by(lock, *task)) continue;
    holders += (holders.empty() ? "" : " and ") + of(*task) + ", which locked it" + aside(place) + " and has ended";
  }
  return holders.empty() ? "a task that has ended" : holders;
}

Obstacle Tracer::obstacle_to(const Task& task, std::span<Task* const> tasks) {
  const TaskRecord& known = tasks_[&task];
  const Operation& operation = *task.pending;
  if (known.obstacle) return known.obstacle();
  if (operation.kind == OpKind::wait) return notifications.obstacle_to(task, known.parked_at, *this);
  Obstacle obstacle;
  std::ranges::copy_if(tasks, std::back_inserter(obstacle.tasks),
                       [&](const Task* other) { return !other->has_exited && is_held_up_by(task, *other); });
  if (operation.kind == OpKind::lock_shared && (operation.cell->word & lock_word::exclusive) == 0 &&
      !obstacle.tasks.empty())
    obstacle.why = "the lock prefers writers, and " + of(*obstacle.tasks.front()) + " waits to write";
  // A wait with a time limit ends by itself, so it is no part of a cycle.
  if (task.has_timeout) obstacle.tasks.clear();
  return obstacle;
}

void Tracer::list_waiting(std::span<Task* const> tasks, bool is_deadlock) {
  record.waiting.clear();
  record.causes.clear();
  for (const Task* task : tasks) {
    if (task->pending == nullptr || task->is_ready() || task->has_exited) continue;
    trace_step& line = record.waiting.emplace_back(describe(*task, wording_of(task->pending->kind).waiting));
    if (task->pending->kind == OpKind::lock || task->pending->kind == OpKind::lock_shared)
      line.action += ", held by " + holders_of(*task->pending->cell, tasks);
    if (!is_deadlock) continue;
    const Obstacle obstacle = obstacle_to(*task, tasks);
    for (const Task* other : obstacle.tasks) line.waits_for.push_back(of(*other));
    if (!obstacle.why.empty()) line.notes.push_back(obstacle.why);
    if (!obstacle.cause.empty() && std::ranges::count(record.causes, obstacle.cause) == 0)
      record.causes.push_back(obstacle.cause);
  }
  const std::vector<std::size_t> cycle = cycle_of(record.waiting);
  if (cycle.empty()) return;
  if (cycle.size() == 1) {
    record.causes.insert(record.causes.begin(), record.waiting[cycle.front()].task + " waits for itself.");
    return;
  }
  std::string ring = "Each waits for the next: ";
  for (const std::size_t place : cycle) ring += record.waiting[place].task + " -> ";
  record.causes.insert(record.causes.begin(), ring + record.waiting[cycle.front()].task + '.');
}

}  // namespace eggshell::detail
