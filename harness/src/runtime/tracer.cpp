#include "runtime/tracer.hpp"

#include <cxxabi.h>

#include <algorithm>
#include <boost/core/demangle.hpp>

namespace eggshell::detail {
namespace {

// An action that never ends would otherwise fill the page.
constexpr std::size_t max_notes = 40;

}  // namespace

std::string counted(std::uint64_t count, const char* noun) {
  return std::to_string(count) + ' ' + noun + (count == 1 ? "" : "s");
}

std::string demangle(const char* name) { return boost::core::demangle(name); }

std::string describe_current_exception() {
  const std::type_info* type = abi::__cxa_current_exception_type();
  std::string text = type == nullptr ? "an exception" : demangle(type->name());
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

std::string Tracer::of(Site site) {
  const std::string_view path = site.file_name();
  return std::string(path.substr(path.rfind('/') + 1)) + ':' + std::to_string(site.line());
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
  if (!is_anonymous(name)) return of(name);
  std::vector<Key>& seen = anonymous_[name.text];
  const auto number = std::ranges::find(seen, key) - seen.begin();
  if (number == std::ssize(seen)) seen.push_back(key);
  return std::string(name.text) + " #" + std::to_string(number + 1);
}

std::string Tracer::of(const Cell& cell) { return numbered(cell.name, cell.key); }

std::string Tracer::of(const Task& task) { return of(task.ended); }

trace_step Tracer::describe(const Task& task, const char* verb) {
  const Operation& operation = *task.pending;
  trace_step line{of(task), verb, operation.site.file_name(), operation.site.line(), {}};
  if (operation.text != nullptr) {
    line.action += ' ' + (*operation.text)();
  } else if (operation.cell != nullptr) {
    line.action += ' ' + of(*operation.cell);
  }
  return line;
}

std::string Tracer::situation_of(const Task& task) {
  return describe(task, wording_of(task.pending->kind).waiting).action + " (" + of(task.pending->site) + ')';
}

void Tracer::step(Move move) {
  if (muted) return;
  const Wording wording = wording_of(move.task->pending->kind);
  const bool as_planned =
      move.kind == MoveKind::run || (move.kind == MoveKind::timeout && move.task->pending->kind == OpKind::sleep);
  trace_step line = describe(*move.task, as_planned ? wording.doing : wording.waiting);
  if (!as_planned) {
    const char* event = move.kind == MoveKind::timeout    ? "times out"
                        : move.kind == MoveKind::deadline ? "passes its deadline"
                                                          : "wakes spuriously";
    line.action = event + (" as it " + line.action);
  }
  record.steps.push_back(std::move(line));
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

void Tracer::waiting(const Task& task, std::span<Task* const> tasks) {
  trace_step line = describe(task, wording_of(task.pending->kind).waiting);
  if (task.pending->kind == OpKind::lock) {
    const auto holder = std::ranges::find(tasks, Key{task.pending->cell->word}, &Task::key);
    line.action += ", held by " + (holder == tasks.end() ? "a task that has ended" : of(**holder));
  }
  record.waiting.push_back(std::move(line));
}

}  // namespace eggshell::detail
