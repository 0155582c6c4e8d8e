#pragma once

#include <eggshell/choose.hpp>
#include <limits>

#include "allocators/await/policy.hpp"

namespace await {

/// Shortest job next with no await: a client records its time, then waits in its own member of a family.
struct Sjn : Policy {
  using Policy::Policy;

  static constexpr int infinite = std::numeric_limits<int>::max();

  bool& free = host.own(true, "free");
  int& count = host.own(0, "count");
  std::vector<int>& job = host.own(std::vector(clients, infinite), "job");
  int& next = host.own(eggshell::choose(static_cast<int>(clients)), "next");  // The paper leaves it uninitialised.

  virtual void on_record() { ++count; }
  [[nodiscard]] virtual bool may_acquire(int x) const { return free && x == next; }
  virtual void on_acquire(Ticket ticket) {
    job[ticket.position()] = infinite;
    --count;
  }

  void pick() {
    if (count > 0) next = static_cast<int>(std::ranges::min_element(job) - job.begin());
  }

  Entry record{host, "record", [this](Ticket ticket) {
                 witness.asks(ticket, ticket.value);
                 job[ticket.position()] = ticket.value;
                 on_record();
               }};
  eggshell::entry_family<Ticket> acquire{host, "acquire", static_cast<int>(clients),
                                         when([this](int x) { return may_acquire(x); }),
                                         [this](int /*x*/, Ticket ticket) {
                                           free = false;
                                           on_acquire(ticket);
                                           witness.grants(ticket);
                                         }};
  Entry leave{host, "release", when([this] { return !free; }), [this](Ticket ticket) {
                witness.releases(ticket);
                free = true;
                pick();
              }};

  [[nodiscard]] Ticket call(Ticket ticket) const { return acquire[ticket.client](record(ticket)); }

 protected:
  ~Sjn() = default;
};

}  // namespace await
