// The search for a linearization is that of Wing and Gong, "Testing and verifying concurrent objects" (JPDC 1993): take
// any call whose predecessors have all been taken, make it on the model, and backtrack if the outcome differs. As in
// Lowe, "Testing for linearizability" (2017), a set of taken calls is not searched twice with equal models.
//
// A model need be neither copyable nor able to undo a call, so backtracking makes the calls again on a new one.

#include "api/linearizability/history.hpp"

#include <algorithm>
#include <array>
#include <unordered_map>

#include "runtime/trace/tracer.hpp"

namespace eggshell::detail {
namespace {

class LinearizationSearch {
 public:
  LinearizationSearch(const Specification& specification, std::span<const CallRecord> history)
      : specification_(&specification), history_(history) {
    for (std::size_t index = 0; index < history.size(); ++index)
      returned_[index] = history[index].state == CallRecord::State::returned;
  }

  /// Whether `order_` can be extended to a linearization. A call that failed spuriously is in `taken`, and not in it.
  bool extend(CallSet taken, std::unique_ptr<Erased> model) {  // NOLINT(misc-no-recursion): one level for each call
    if (taken == returned_) return blocks_pending_calls(*model);
    const auto [first, last] = dead_ends_.equal_range(taken);
    if (std::any_of(first, last, [&](const auto& known) { return known.second->equals(*model); })) return false;

    const auto take_model = [&] { return model != nullptr ? std::exchange(model, nullptr) : present_model(); };
    for (std::size_t index = 0; index < history_.size(); ++index) {
      const CallRecord& record = history_[index];
      if (!returned_[index] || taken[index] || (record.predecessors & ~taken).any()) continue;
      const BoundCall& call = *record.call->bound;
      const CallSet with_it = CallSet(taken).set(index);
      const bool may_have_failed = record.outcome.result != nullptr && call.is_spurious_failure(*record.outcome.result);
      if (may_have_failed && extend(with_it, take_model())) return true;

      std::unique_ptr<Erased> next = take_model();
      if (call.would_block(*next) || !CallOutcome::of(call, CallTarget::model, *next).equals(record.outcome)) continue;
      order_.push_back(&call);
      if (extend(with_it, std::move(next))) return true;
      order_.pop_back();
    }
    // A model that is not equal to itself cannot be compared, so there is no use in keeping it.
    if (std::unique_ptr<Erased> kept = take_model(); kept->equals(*kept)) dead_ends_.emplace(taken, std::move(kept));
    return false;
  }

 private:
  [[nodiscard]] std::unique_ptr<Erased> present_model() const {
    std::unique_ptr<Erased> model = specification_->make_model();
    for (const BoundCall* call : order_) CallOutcome::of(*call, CallTarget::model, *model);
    return model;
  }

  [[nodiscard]] bool blocks_pending_calls(Erased& model) const {
    return std::ranges::all_of(history_, [&](const CallRecord& record) {
      return record.state != CallRecord::State::pending || record.call->bound->would_block(model);
    });
  }

  const Specification* specification_;
  std::span<const CallRecord> history_;
  CallSet returned_;
  std::vector<const BoundCall*> order_;
  std::unordered_multimap<CallSet, std::unique_ptr<Erased>> dead_ends_;
};

}  // namespace

CallOutcome CallOutcome::of(const BoundCall& call, CallTarget target, Erased& instance) {
  try {
    return {call.make(target, instance)};
  } catch (const std::exception& error) {
    return {nullptr, &typeid(error)};
  }
}

bool CallOutcome::equals(const CallOutcome& other) const {
  if (thrown != nullptr || other.thrown != nullptr)
    return thrown != nullptr && other.thrown != nullptr && *thrown == *other.thrown;
  return result == nullptr || result->equals(*other.result);
}

std::string CallOutcome::text() const {
  if (thrown != nullptr) return "throws " + demangle(thrown->name());
  return result == nullptr ? "returns" : "returns " + result->text();
}

bool is_linearizable(const Specification& specification, std::span<const CallRecord> history) {
  return LinearizationSearch(specification, history).extend({}, specification.make_model());
}

std::string table_of(std::span<const CallRecord> history) {
  constexpr std::size_t columns = 4;
  std::vector<std::array<std::string, columns>> rows{{"", "call", "result", "steps"}};
  std::string last_caller;
  for (const CallRecord& record : history) {
    if (record.state == CallRecord::State::not_made) continue;
    const bool is_pending = record.state == CallRecord::State::pending;
    std::string steps = std::to_string(record.first_step);
    if (record.last_step != record.first_step) steps += is_pending ? " on" : " to " + std::to_string(record.last_step);
    const std::string caller = record.call->caller();
    rows.push_back({std::exchange(last_caller, caller) == caller ? "" : caller, record.call->text(),
                    is_pending ? "never returns" : record.outcome.text(), steps});
  }
  std::array<std::size_t, columns> widths{};
  for (const auto& row : rows) {
    for (std::size_t column = 0; column < columns; ++column)
      widths[column] = std::max(widths[column], row[column].size());
  }
  std::string table;
  for (const auto& row : rows) {
    table += '\n';
    for (std::size_t column = 0; column + 1 < columns; ++column)
      table += row[column] + std::string(widths[column] + 2 - row[column].size(), ' ');
    table += row.back();
  }
  return table;
}

}  // namespace eggshell::detail
