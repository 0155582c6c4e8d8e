#pragma once

#include <eggshell/region.hpp>
#include <eggshell/request.hpp>
#include <unordered_map>

#include "runtime/task.hpp"

namespace eggshell::detail {

class Runtime;

struct RequestEvent {
  enum class Kind : std::uint8_t { made, granted, withdrawn };
  RequestId request;
  Kind kind;
  ComponentId by = ComponentId::shared;  ///< Of the task that was running.
};

/// Whether the request is granted or withdrawn among these events. Grants within one step have no order, so
/// nothing overtakes a request in the step that ends it.
bool ends_request(std::span<const RequestEvent> events, RequestId request);

/// To the graph, an event is a request that is made again as soon as it is granted, and so is a set of events.
enum class Role : std::uint8_t { request, event, set };

struct RequestInfo {
  Key key;
  std::vector<Key> rivals;
  std::string name;
  Role role = Role::request;
  std::vector<std::string> sets = {};  ///< Those that an event belongs to.

  /// Whether granting this request first counts as overtaking `other`.
  [[nodiscard]] bool competes_with(const RequestInfo& other) const;
};

/// Follows the regions and requests that a test declares. It checks exclusion itself, and records the events of
/// requests for the searches that judge starvation and overtaking.
///
/// Plain code takes no time within a step, so a visit to a region that holds no operation would never overlap with
/// another. Leaving a region is therefore kept as a `Mark`, and takes effect only when the task's next operation
/// executes. The start of a request is put off in the same way, so a request counts from its first operation.
class Observer {
 public:
  explicit Observer(Runtime& runtime) : runtime_(&runtime) {}

  /// Flags `property::exclusion` if another task is in a region that this one excludes.
  void enter(region& place, Site site);
  void leave_soon(region& place, Site site);
  /// Call this when the region is destroyed, so that no mark refers to it.
  void forget(region& place);
  /// Runs `acquire` as the request. It is granted if that returns, and withdrawn if that throws.
  void make(request& wanted, const Callback<void()>& acquire, Site site);
  void set_pace(Pace pace, Site site);

  /// Call this when the task's operation executes.
  void apply_marks(Task& task);
  static Key key_of(const Mark& mark) {
    return mark.asks != nullptr ? mark.asks->waiting_.key : mark.leaves->occupancy_.key;
  }

  [[nodiscard]] const RequestInfo& info(RequestId id) const { return requests_[raw(id)]; }
  [[nodiscard]] std::size_t request_count() const { return requests_.size(); }

  /// Returns the id of a request, which is the same in all runs of this runtime. `identity` must be a hash of all that
  /// `describe` returns, which is called only for a new request.
  RequestId identify(std::uint64_t identity, const Callback<RequestInfo()>& describe);

  /// Adds to `events`, if they are recorded.
  void record(RequestId request, RequestEvent::Kind kind);

  /// Whoever sets this clears `events` as it reads them.
  bool records_events = false;
  std::vector<RequestEvent> events;

 private:
  void add_mark(Mark mark, Site site);
  void leave(region& place, Task& task);
  void begin(request& wanted);
  void end(request& wanted, RequestEvent::Kind how);
  RequestId identify(const request& wanted);

  Runtime* runtime_;
  std::vector<RequestInfo> requests_;
  std::unordered_map<std::uint64_t, RequestId> request_ids_;
};

}  // namespace eggshell::detail
