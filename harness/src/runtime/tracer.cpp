#include "runtime/tracer.hpp"

#include <cxxabi.h>

#include <algorithm>
#include <boost/core/demangle.hpp>

#include "runtime/lock_word.hpp"

namespace eggshell::detail {
namespace {

// An action that never ends would otherwise fill the page.
constexpr std::size_t max_notes = 40;
// Walking a stack costs as much as a hundred steps.
constexpr std::size_t max_lookups = 200'000;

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

std::string Tracer::aside_from_stack() {
  const SourceLine place = find_users_line();
  if (place.line == 0) return place.function.empty() ? "" : " (in " + place.function + ')';
  return " (" + short_form(place) + (place.function.empty() ? "" : " in " + place.function) + ')';
}

std::string Tracer::place_of(const Task& task) { return short_form(lines_[&task]); }

void Tracer::locate(const Task& task) {
  if (muted) return;
  const Site site = task.pending->site;
  if (!is_library_site(site)) {
    lines_[&task] = {site.file_name(), site.line()};
  } else {
    lines_[&task] = ++lookups_ <= max_lookups ? find_users_line() : SourceLine{};
    if (!names_functions) lines_[&task].function.clear();
  }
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
  if (const auto namesake = namesakes_.find(key); namesake != namesakes_.end()) key = namesake->second;
  std::vector<Key>& seen = anonymous_[name.text];
  const auto number = std::ranges::find(seen, key) - seen.begin();
  if (number == std::ssize(seen)) seen.push_back(key);
  return std::string(name.text) + " #" + std::to_string(number + 1);
}

std::string Tracer::of(const Cell& cell) { return numbered(cell.name, cell.key); }

std::string Tracer::of(const Task& task) { return of(task.ended); }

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

void Tracer::step(Move move) {
  if (muted) return;
  if (preempts(move, std::exchange(last_, move.task))) ++record.preemptions;
  const Wording wording = wording_of(move.task->pending->kind);
  const bool as_planned =
      move.kind == MoveKind::run || (move.kind == MoveKind::timeout && move.task->pending->kind == OpKind::sleep);
  trace_step line = describe(*move.task, as_planned ? wording.doing : wording.waiting);
  if (!as_planned) {
    const char* event = move.kind == MoveKind::timeout ? "times out" : "passes its deadline";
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
  if (task.pending->kind == OpKind::lock || task.pending->kind == OpKind::lock_shared) {
    std::string holders;
    for (const Task* other : tasks) {
      if (lock_word::is_held_by(*task.pending->cell, *other)) holders += (holders.empty() ? "" : " and ") + of(*other);
    }
    line.action += ", held by " + (holders.empty() ? "a task that has ended" : holders);
  }
  record.waiting.push_back(std::move(line));
}

}  // namespace eggshell::detail
