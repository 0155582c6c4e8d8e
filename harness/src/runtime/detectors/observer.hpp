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

/// Follows regions and requests on behalf of the properties.
class Observer {
 public:
  explicit Observer(Runtime& runtime) : runtime_(&runtime) {}

  void enter(region& place, Site site);
  void leave_soon(region& place, Site site);
  void forget(region& place);
  void make(request& wanted, const Callback<void()>& acquire, Site site);
  void set_pace(Pace pace, Site site);

  /// Call this when the task's operation executes.
  void apply_marks(Task& task);
  static Key key_of(const Mark& mark) {
    return mark.asks != nullptr ? mark.asks->waiting_.key : mark.leaves->occupancy_.key;
  }

  [[nodiscard]] const RequestInfo& info(RequestId id) const { return requests_[raw(id)]; }
  [[nodiscard]] std::size_t request_count() const { return requests_.size(); }

  /// `identity` is a hash of all that `describe` returns.
  RequestId identify(std::uint64_t identity, const Callback<RequestInfo()>& describe);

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
