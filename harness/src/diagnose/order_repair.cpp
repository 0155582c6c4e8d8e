// Strengthening an order only takes behaviours away. So if the program fails with a set of lines at seq_cst, it fails
// with every subset, and a repair needs a line from outside that set. The search tries a smallest set that no such
// failure rules out. When it fails, it is grown for as long as the same schedule still fails, so that it rules out
// more. This is the implicit hitting set method (Moreno-Centeno and Karp, 2013).
//
// A failure is certain, and its absence is only sampled. So no smaller set of the lines that were seen can be a repair,
// but the suggested one may not be enough.

#include "diagnose/order_repair.hpp"

#include <bitset>

#include "base/source_lines.hpp"
#include "base/text.hpp"
#include "diagnose/failure_search.hpp"
#include "runtime/memory_model.hpp"
#include "workers/child.hpp"

namespace eggshell::detail {
namespace {

constexpr std::size_t most_ordered_lines = 256;
/// Bit i stands for line i of `LineOrders`.
using LineSet = std::bitset<most_ordered_lines>;

/// The operations of one line that have the same use and name the same weak order.
struct OrderedOperation {
  std::size_t line;
  OrderOverrides::Use use;
  std::memory_order named;
  std::memory_order given;
};

/// Collects the lines that name weak orders, and gives their operations other orders.
class LineOrders final : public OrderOverrides {
 public:
  std::memory_order order_for(std::memory_order named, Use use, Site site) override {
    const tsan::IgnoreScope ignored;
    const std::size_t line = line_at(site);
    if (line == most_ordered_lines) return named;
    for (const OrderedOperation& each : operations) {
      if (each.line == line && each.use == use && each.named == named) return each.given;
    }
    operations.push_back({line, use, named, strong_[line] ? std::memory_order_seq_cst : named});
    return operations.back().given;
  }

  /// Gives seq_cst to the operations of these lines, and to all others the orders that they name.
  void strengthen(const LineSet& strong) {
    strong_ = strong;
    for (OrderedOperation& each : operations) each.given = strong[each.line] ? std::memory_order_seq_cst : each.named;
  }

  // Both only grow, and any run may add to them.
  std::vector<SourceLine> lines;
  std::vector<OrderedOperation> operations;

 private:
  /// Returns `most_ordered_lines` if there is no room for the line.
  std::size_t line_at(Site site) {
    SourceLine place;
    if (!is_library_site(site)) {
      place = {site.file_name(), site.line()};
    } else if (const Runtime& runtime = Runtime::require(); runtime.in_task()) {
      walker_.walk(runtime.current().fiber->stack(), frames_);
      place = find_users_line(frames_);
    }
    const auto known = std::ranges::find_if(lines, [&](const SourceLine& each) {
      return each.line == place.line && (place.line != 0 ? each.file == place.file : each.function == place.function);
    });
    const auto index = static_cast<std::size_t>(known - lines.begin());
    if (known == lines.end() && index != most_ordered_lines) lines.push_back(std::move(place));
    return index;
  }

  LineSet strong_;
  StackWalker walker_;
  std::vector<StackFrame> frames_;
};

/// The orders below seq_cst that the operation could have, from the one that it names upwards.
std::vector<std::memory_order> orders_to_try(const OrderedOperation& operation) {
  const bool may_acquire = operation.use != OrderOverrides::Use::write && !acquires(operation.named);
  const bool may_release = operation.use != OrderOverrides::Use::read && !releases(operation.named);
  std::vector<std::memory_order> orders{operation.named};
  if (may_acquire) orders.push_back(releases(operation.named) ? std::memory_order_acq_rel : std::memory_order_acquire);
  if (may_release) orders.push_back(acquires(operation.named) ? std::memory_order_acq_rel : std::memory_order_release);
  if (may_acquire && may_release) orders.push_back(std::memory_order_acq_rel);
  return orders;
}

/// Such as "the read at queue.hpp:12 from relaxed to acquire".
std::string describe_change(const OrderedOperation& operation, const SourceLine& place) {
  constexpr std::array uses{"read", "write", "read-modify-write", "fence"};
  constexpr std::array orders{"relaxed", "consume", "acquire", "release", "acq_rel", "seq_cst"};
  const std::string where = place.line != 0          ? "at " + base_name(place.file) + ':' + std::to_string(place.line)
                            : place.function.empty() ? "at an unknown line (build with -g)"
                                                     : "in " + place.function;
  return std::string("the ") + uses.at(raw(operation.use)) + ' ' + where + " from " +
         orders.at(static_cast<std::size_t>(operation.named)) + " to " +
         orders.at(static_cast<std::size_t>(operation.given));
}

class RepairSearch {
 public:
  RepairSearch(const std::function<void()>& test, const Counterexample& counterexample, std::uint64_t budget)
      : search_(test, counterexample, memory_model::rc11, &orders_, budget), trial_units_(budget / trials_in_budget) {}

  std::optional<std::string> run() {
    if (!search_.fails_under(search_.last_plan()) || orders_.lines.empty()) return std::nullopt;
    rule_out({});
    orders_.strengthen(LineSet().set());
    if (search_.finds_failure(trial_units_)) return std::nullopt;
    while (!search_.is_spent()) {
      const std::optional<LineSet> lines = smallest_candidate();
      if (!lines) return std::nullopt;
      orders_.strengthen(*lines);
      if (search_.finds_failure(trial_units_)) {
        rule_out(*lines);
        continue;
      }
      weaken_orders();
      // If this longer trial fails, the next round knows its schedule.
      if (!search_.finds_failure(trial_units_ * trials_to_confirm)) return advice();
    }
    return std::nullopt;
  }

 private:
  static constexpr std::uint64_t trials_in_budget = 25;
  static constexpr std::uint64_t trials_to_confirm = 5;
  static constexpr std::uint64_t fewest_confirming_runs = 50;
  static constexpr std::uint64_t most_candidates = 200'000;

  /// `lines` must be a set with which the search's last plan fails.
  void rule_out(LineSet lines) {
    for (std::size_t line = 0; line < orders_.lines.size(); ++line) {
      if (lines[line]) continue;
      orders_.strengthen(lines.set(line));
      if (!search_.fails_under(search_.last_plan())) lines.reset(line);
    }
    too_weak_.push_back(lines);
  }

  std::optional<LineSet> smallest_candidate() {
    for (std::size_t size = 1; size <= orders_.lines.size(); ++size) {
      if (const std::optional<LineSet> found = extended({}, size)) return found;
    }
    return std::nullopt;
  }

  /// Adds at most `room` lines, so that the set is no longer part of one that is too weak.
  std::optional<LineSet> extended(const LineSet& lines, std::size_t room) {  // NOLINT(misc-no-recursion): `room` falls
    const auto weak = std::ranges::find_if(too_weak_, [&](const LineSet& each) { return (lines & ~each).none(); });
    if (weak == too_weak_.end()) return lines;
    if (room == 0 || ++candidates_ > most_candidates) return std::nullopt;
    for (std::size_t line = 0; line < orders_.lines.size(); ++line) {
      if ((*weak)[line]) continue;
      if (const std::optional<LineSet> found = extended(LineSet(lines).set(line), room - 1)) return found;
    }
    return std::nullopt;
  }

  /// Gives each strengthened operation in turn the weakest order with which no failure is found.
  void weaken_orders() {
    // NOLINTNEXTLINE(modernize-loop-convert): a run may add operations.
    for (std::size_t index = 0; index < orders_.operations.size(); ++index) {
      if (orders_.operations[index].given != std::memory_order_seq_cst) continue;
      for (const std::memory_order order : orders_to_try(orders_.operations[index])) {
        orders_.operations[index].given = order;
        if (!search_.finds_failure(trial_units_)) break;
        orders_.operations[index].given = std::memory_order_seq_cst;
      }
    }
  }

  [[nodiscard]] std::optional<std::string> advice() const {
    std::vector<std::string> changes;
    for (const OrderedOperation& each : orders_.operations) {
      if (each.given != each.named) changes.push_back(describe_change(each, orders_.lines[each.line]));
    }
    if (changes.empty() || search_.is_spent() || search_.runs() < fewest_confirming_runs) return std::nullopt;
    return "A possible repair: change " + joined(changes, ", and ") + ". With that, the failure did not recur in " +
           grouped(search_.runs(), "sampled run") + ", which is no proof.";
  }

  LineOrders orders_;
  FailureSearch search_;
  std::uint64_t trial_units_;
  std::vector<LineSet> too_weak_;  ///< With each of these at seq_cst, the program has failed.
  std::uint64_t candidates_ = 0;
};

}  // namespace

std::optional<std::string> suggest_order_repair(const std::function<void()>& test, const Counterexample& counterexample,
                                                std::uint64_t budget) {
  if (budget == 0 || !FailureSearch::suits(counterexample)) return std::nullopt;
  const auto work = [&](MessagePipe to_parent) {
    RepairSearch repair(test, counterexample, budget);
    to_parent.send(repair.run().value_or(""));
  };
  const std::vector<std::string> messages =
      Child(work, Child::Output::hidden).collect(Child::Until::first_message, counterexample.rules.patience);
  if (messages.empty() || messages.front().empty()) return std::nullopt;
  return messages.front();
}

}  // namespace eggshell::detail
