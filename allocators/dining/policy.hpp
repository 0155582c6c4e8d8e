#pragma once

// What the policies are written in. A policy is private data, entries, `release`, and `call`, which says where a
// request begins. One text runs on both hosts.

#include <eggshell/ada/protected_object.hpp>
#include <eggshell/ada/server.hpp>

#include "allocators/dining/allocator.hpp"

namespace dining {

using eggshell::done;
using eggshell::when;
using Entry = eggshell::entry<Seat>;
using PrivateEntry = eggshell::private_entry<Seat>;
using Procedure = eggshell::procedure<Seat>;
using Ending = eggshell::ending<Seat>;

struct Policy {
  Policy(eggshell::host& owner, const Table& table) : host(owner), n(table.size), aware(table.abort == Abort::aware) {}

  /// Every requeue here is `with abort`.
  template <class Parameter>
  static eggshell::ending<Parameter> requeue(const eggshell::entry_ref<Parameter>& target,
                                             std::source_location site = std::source_location::current()) {
    return eggshell::requeue_with_abort(target, site);
  }

  eggshell::host& host;
  int n;
  bool aware;
};

/// An entry family with a member for each seat.
class Family {
 public:
  template <class Condition, class Body>
  Family(const Policy& policy, const char* name, when<Condition> barrier, Body body,
         std::source_location site = std::source_location::current())
      : members_(
            policy.host, name, policy.n,
            when([open = barrier.condition, n = policy.n](int i) { return open(Seat(i, n)); }),
            [body, n = policy.n](int i) { return body(Seat(i, n)); }, site) {}

  eggshell::entry_ref<> operator[](Seat seat) const { return members_[seat.index()]; }

 private:
  eggshell::entry_family<> members_;
};

template <class Host>
class Hosted final : public Allocator {
 public:
  explicit Hosted(const Table& table) : host_({"allocator", table.order, table.queue}, table) {}
  void request(Seat x) override { host_->call(x); }
  void release(Seat x) override { host_->release(x); }

 private:
  Host host_;
};

template <class Text>
std::unique_ptr<Allocator> hosted(const Table& table) {
  return table.host == Host::object ? built<Hosted<eggshell::protected_object<Text>>>(table)
                                    : built<Hosted<eggshell::server<Text>>>(table);
}

}  // namespace dining
