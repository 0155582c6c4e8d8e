#pragma once

// The part of <eggshell/linearizability.hpp> that knows neither the user's types nor RapidCheck.

#include <eggshell/detail/cell.hpp>
#include <eggshell/options.hpp>
#include <functional>
#include <iosfwd>
#include <memory>
#include <string>
#include <vector>

namespace eggshell::detail {

/// An object, a model or a result, with its type erased.
class Erased {
 public:
  Erased() = default;
  Erased(const Erased&) = delete;
  Erased& operator=(const Erased&) = delete;
  virtual ~Erased() = default;

  /// `other` has the same type. Values that cannot be compared are never equal.
  [[nodiscard]] virtual bool equals(const Erased& /*other*/) const { return false; }
  [[nodiscard]] virtual std::string text() const { return {}; }
};

/// What a call is made on.
enum class CallTarget : std::uint8_t { object, model };

/// An operation with its arguments.
class BoundCall {
 public:
  BoundCall() = default;
  BoundCall(const BoundCall&) = delete;
  BoundCall& operator=(const BoundCall&) = delete;
  virtual ~BoundCall() = default;

  /// Returns the result, which is null for an operation that has none.
  virtual std::unique_ptr<Erased> make(CallTarget target, Erased& instance) const = 0;
  [[nodiscard]] virtual bool would_block(Erased& model) const = 0;
  /// Whether the operation may give this result at any time, with no effect.
  [[nodiscard]] virtual bool is_spurious_failure(const Erased& result) const = 0;
  /// Such as "1, 2".
  [[nodiscard]] virtual std::string arguments_text() const = 0;
  /// The same operation with simpler arguments.
  [[nodiscard]] virtual std::vector<std::shared_ptr<const BoundCall>> shrinks() const = 0;
};

/// One of the operations that the user has listed.
class ListedOperation {
 public:
  ListedOperation(std::string called, Site where) : name(std::move(called)), site(where) {}
  ListedOperation(const ListedOperation&) = delete;
  ListedOperation& operator=(const ListedOperation&) = delete;
  virtual ~ListedOperation() = default;

  [[nodiscard]] virtual std::shared_ptr<const BoundCall> generate(std::uint64_t seed) const = 0;
  [[nodiscard]] virtual bool may_block() const = 0;

  std::string name;
  Site site;
  /// The only thread that may call it, from 1. Zero stands for any.
  unsigned thread = 0;
};

/// All that the user has said about the object.
struct Specification {
  std::function<std::unique_ptr<Erased>()> make_object;
  std::function<std::unique_ptr<Erased>()> make_model;
  std::vector<std::unique_ptr<ListedOperation>> operations = {};
};

/// The calls of one test. Main makes some before it starts the threads, and some after they have ended.
struct Scenario {
  enum class Stage : std::uint8_t { before, concurrent, after };

  struct Call {
    Stage stage;
    unsigned thread;  ///< From 1 in the concurrent stage, and otherwise zero.
    const ListedOperation* operation;
    std::shared_ptr<const BoundCall> bound;

    /// Such as "push(1)".
    [[nodiscard]] std::string text() const;
    /// Such as "thread 1" or "before".
    [[nodiscard]] std::string caller() const;
  };

  /// Sorted by stage and thread, and then in the order in which they are made.
  std::vector<Call> calls;
};

/// One line, such as "before: push(1); thread 1: pop(), pop(); thread 2: pop()".
std::ostream& operator<<(std::ostream& out, const Scenario& scenario);

struct ScenarioLimits {
  unsigned threads;
  unsigned calls_per_thread;
};

/// Throws std::invalid_argument if no scenario can be made and judged with these settings.
void validate(const Specification& specification, ScenarioLimits limits, const options& settings);
/// Scenarios grow with `percent`, and reach the limits well before 100.
Scenario generate_scenario(const Specification& specification, ScenarioLimits limits, std::uint64_t seed,
                           unsigned percent);
/// Those with fewer calls come first.
std::vector<Scenario> simpler_scenarios(const Scenario& scenario);
/// The body of a test: it makes the calls on a new object, and fails the run unless their history is linearizable.
void run_scenario(const Specification& specification, const Scenario& scenario);

}  // namespace eggshell::detail
