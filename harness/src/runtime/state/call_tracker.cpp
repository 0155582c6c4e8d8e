#include "runtime/state/call_tracker.hpp"

#include <ranges>

#include "runtime/runtime.hpp"

namespace eggshell::detail {
namespace {

/// Only the words of locks and semaphores enter a guess. Those of other cells count rounds or hold data, and would make
/// every state look new.
bool is_on_lock_or_semaphore(OpKind kind) {
  return kind == OpKind::lock || kind == OpKind::try_lock || kind == OpKind::unlock || kind == OpKind::lock_shared ||
         kind == OpKind::unlock_shared || kind == OpKind::acquire || kind == OpKind::release;
}

/// Whether the task's wait counts as a request when the user has named no functions. A join does not, since it ends
/// when its thread does. Nor does a wait on a descriptor, which may be waiting for the outside world.
bool is_request_by_itself(const Task& task) {
  const Operation& operation = *task.pending;
  return operation.waits == Waits::for_guard && !task.has_timeout && operation.kind != OpKind::join &&
         operation.kind != OpKind::await_io;
}

/// Hashes the small numbers on the task's stack, with their positions. A direction, a size or an index is usually a
/// small number, and a counter or an address is not.
[[gnu::no_sanitize_address]] std::uint64_t hash_of_small_locals(const Task& task, const StackFrame& outermost) {
  constexpr std::uint32_t largest = 32;
  if (!task.fiber->depth_of(reinterpret_cast<std::uintptr_t>(task.callers_state))) return 0;
  using Half [[gnu::may_alias]] = std::uint32_t;
  const auto* const end = reinterpret_cast<const Half*>(outermost.slot);
  std::uint64_t hash = 0;
  for (const auto* half = reinterpret_cast<const Half*>(task.callers_state); half < end; ++half) {
    if (*half != 0 && *half <= largest) hash += combine(static_cast<std::uint64_t>(end - half), *half);
  }
  return hash;
}

}  // namespace

void CallTracker::begin_run() {
  return_watch_.forget();
  records_.clear();
  counted_cells_.clear();
  queues_.clear();
  first_positions_.clear();
  cells_sum_ = 0;
}

void CallTracker::on_post(Task& task, std::uint32_t /*decisions*/) {
  if (records_.size() <= task.birth) records_.resize(task.birth + 1);
  Record& record = records_[task.birth];
  const Operation& operation = *task.pending;
  const std::uintptr_t* unreturned_slot = return_watch_.end();
  walker_.walk(task.fiber->stack(), record.frames);
  std::uint64_t position = raw(operation.kind);
  for (const StackFrame& frame : record.frames) position = scramble(position, frame.return_address);
  record.position = CodePosition{position};
  if (runtime_->has(Extension::small_locals) && !record.frames.empty())
    record.small_locals = hash_of_small_locals(task, record.frames.back());

  if (operation.cell != nullptr && is_on_lock_or_semaphore(operation.kind)) counted_cells_.insert(operation.cell->key);
  if (operation.cell != nullptr && operation.kind == OpKind::notify_one) queues_.insert(operation.cell->key);
  runtime_->rules().requests.empty() ? follow_wait(record, task) : follow_request(record, unreturned_slot);
  record.has_paused = operation.kind == OpKind::sleep || operation.kind == OpKind::yield;
}

void CallTracker::on_resume(Task& task, const Operation& /*operation*/) {
  if (std::uintptr_t* slot = records_[task.birth].return_slot) return_watch_.begin(slot);
}

void CallTracker::on_task_end(Task& task) {
  return_watch_.forget();
  if (task.birth < records_.size()) records_[task.birth] = {};
}

void CallTracker::on_write(const Cell& cell, Word word) {
  if (counted_cells_.contains(cell.key)) cells_sum_ += combine(cell.initial, word) - combine(cell.initial, cell.word);
}

// A thread that wakes on a condition and at once waits on it again has not got what it waits for.
void CallTracker::follow_wait(Record& record, const Task& task) {
  const Cell* condition = task.awaited_condition;
  const bool goes_on = std::exchange(record.condition, condition) == condition && condition != nullptr;
  if (!goes_on) record.call = condition != nullptr || is_request_by_itself(task) ? CallId{++calls_made_} : CallId::none;
}

// Only the outermost request counts: if an inner one starves, so does the outer one.
void CallTracker::follow_request(Record& record, const std::uintptr_t* unreturned_slot) {
  const Match* outermost = nullptr;
  std::uintptr_t* slot = nullptr;
  std::uint64_t site = 0;
  std::uint64_t callers = 0;
  std::uintptr_t* callers_slot = nullptr;
  for (const StackFrame& frame : record.frames | std::views::reverse) {
    const Match& match = match_at(frame.return_address);
    if (outermost == nullptr && match.kind != Match::Kind::none) {
      outermost = &match;
      if (match.kind == Match::Kind::inlined) site = combine(callers, match.inlined_instance) | 1U;
      if (site == 0) slot = match.kind == Match::Kind::callee ? frame.slot : callers_slot;
    }
    callers = scramble(callers, frame.return_address);
    callers_slot = frame.slot;
  }
  if (record.inlined_site != 0 && record.inlined_site != site) sites_seen_to_return_.insert(record.inlined_site);
  const bool goes_on = site != 0 ? stays_in_inlined_call(record, site) : slot != nullptr && slot == unreturned_slot;
  if (!goes_on) {
    record.call = outermost != nullptr ? CallId{++calls_made_} : CallId::none;
    if (site != 0) first_positions_.insert(record.position);
  }
  record.match = outermost;
  record.return_slot = slot;
  record.inlined_site = site;
  if (outermost != nullptr) runtime_->saw(Fact::request);
}

// Whether the task is still in the same inlined call, and not in a new one from the same site. See `AfterPause`.
bool CallTracker::stays_in_inlined_call(const Record& record, std::uint64_t site) const {
  if (record.inlined_site != site) return false;
  if (!first_positions_.contains(record.position)) return true;
  return record.has_paused &&
         (after_pause == AfterPause::retry ||
          (after_pause == AfterPause::retry_if_seen_to_return && sites_seen_to_return_.contains(site)));
}

const CallTracker::Match& CallTracker::match_at(std::uintptr_t return_address) {
  const auto known = matches_.find(return_address);
  return known != matches_.end() ? known->second
                                 : matches_.emplace(return_address, find_match(return_address)).first->second;
}

CallTracker::Match CallTracker::find_match(std::uintptr_t return_address) {
  const RequestFilter& filter = runtime_->rules().requests;
  Match outermost;
  const auto consider = [&](const FunctionFrame& function, Match::Kind kind) {
    if (function.name.empty()) return;
    if (function.is_users) seen_functions_.insert(function.name);
    for (std::size_t entry = 0; entry < filter.size(); ++entry) {
      if (!filter.matches(entry, function.name, function.may_lack_scope)) continue;
      matched_.set(entry);
      outermost = {kind, function.name, combine(hash_of_name(function.name), function.call_line)};
    }
  };
  const std::vector<FunctionFrame> functions = functions_at(return_address - 1);
  if (functions.front().is_users) consider({function_called_before(return_address)}, Match::Kind::callee);
  for (const FunctionFrame& function : functions)
    consider(function, function.is_inlined ? Match::Kind::inlined : Match::Kind::own_frame);
  return outermost;
}

std::string CallTracker::function_of(const Task& task) const {
  const Match* match = records_[task.birth].match;
  return match != nullptr ? match->function : "";
}

std::vector<std::string> CallTracker::users_functions_of(const Task& task) const {
  std::vector<std::string> names;
  for (const StackFrame& frame : records_[task.birth].frames) {
    for (FunctionFrame& function : functions_at(frame.return_address - 1)) {
      if (function.is_users) names.push_back(std::move(function.name));
    }
  }
  return names;
}

SourceLine CallTracker::line_of(const Task& task) const { return find_users_line(records_[task.birth].frames); }

std::uint64_t CallTracker::guess_of(const Task& task) const {
  const Operation& operation = *task.pending;
  std::uint64_t detail = (task.is_ready() ? 1U : 0U) + (task.has_timeout ? 2U : 0U);
  if (operation.kind != OpKind::sleep && runtime_->timers().has_long_timeout(task)) detail += 4;
  if (task.attached != nullptr && is_on_lock_or_semaphore(operation.kind))
    detail = combine(detail, task.attached->word);
  if (operation.kind == OpKind::wait && task.attached != nullptr && queues_.contains(task.attached->key)) {
    for (const Task* older = task.next_waiter; older != nullptr; older = older->next_waiter) detail += 8;
  }
  return combine(raw(task.key) + raw(position_of(task)), detail + records_[task.birth].small_locals);
}

StateGuess CallTracker::guess() const {
  std::uint64_t sum = cells_sum_;
  for (const Task* task : runtime_->live_tasks()) sum += guess_of(*task);
  return StateGuess{sum};
}

}  // namespace eggshell::detail
