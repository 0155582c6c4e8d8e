#include "properties/await/ledger.hpp"

#include <fmt/format.h>

namespace await {
namespace {

template <class... Values>
void complain(const char* invariant, fmt::format_string<Values...> words, Values&&... values) {
  eggshell::invariant(invariant).require(false, fmt::format(words, std::forward<Values>(values)...), {});
}

}  // namespace

std::vector<const char*> invariants_of(Problem problem) {
  switch (problem) {
    case Problem::buffers: return {"pairing", "accounting"};
    case Problem::groups: return {"exclusion"};
    case Problem::alarm: return {"not-early", "punctual"};
    default: return {"exclusion", "order"};
  }
}

Ledger::Ledger(Problem problem, std::size_t clients) : problem_(problem), waiting_(clients), holding_(clients) {
  for (const char* name : invariants_of(problem)) std::ignore = eggshell::invariant(name);
}

void Ledger::asks(const Ticket& ticket, int key, int list) { waiting_[ticket.position()] = {list, key}; }

void Ledger::grants(const Ticket& ticket) {
  const std::optional<Place> place = std::exchange(waiting_[ticket.position()], std::nullopt);
  if (problem_ == Problem::alarm) {
    if (now_ < ticket.value) complain("not-early", "wake_at({}) ends at {}", ticket.value, now_);
    return;
  }
  if (place) check_order(ticket, *place);
  for (const std::optional<Ticket>& holder : holding_) {
    if (holder) check_beside(ticket, *holder);
  }
  holding_[ticket.position()] = ticket;
}

void Ledger::check_order(const Ticket& ticket, Place place) const {
  for (std::size_t client = 0; client < waiting_.size(); ++client) {
    const std::optional<Place>& other = waiting_[client];
    if (other && other->list == place.list && other->key < place.key)
      complain("order", "client {} is granted with the key {} while client {} waits with {}", ticket.client + 1,
               place.key, client + 1, other->key);
  }
}

void Ledger::check_beside(const Ticket& ticket, const Ticket& holder) const {
  if (problem_ == Problem::buffers) {
    if ((ticket.value == holder.value) != (ticket.buffer == holder.buffer))
      complain("pairing", "client {} gets buffer {} for code {}, while client {} has buffer {} for code {}",
               ticket.client + 1, ticket.buffer + 1, ticket.value, holder.client + 1, holder.buffer + 1, holder.value);
  } else if (problem_ != Problem::groups || (ticket.value & holder.value) != 0) {
    complain("exclusion", "client {} is granted what client {} holds", ticket.client + 1, holder.client + 1);
  }
}

void Ledger::releases(const Ticket& ticket) {
  if (problem_ != Problem::alarm) return holding_[ticket.position()].reset();
  for (const std::optional<Place>& sleeper : waiting_) {
    if (sleeper && sleeper->key <= now_)
      complain("punctual", "a tick is taken at {}, while wake_at({}) is still parked", now_, sleeper->key);
  }
  ++now_;
}

void Ledger::counts(std::span<const int> hold) {
  for (std::size_t buffer = 0; buffer < hold.size(); ++buffer) {
    const auto holders = std::ranges::count_if(
        holding_, [&](const auto& holder) { return holder && std::cmp_equal(holder->buffer, buffer); });
    if (holders != hold[buffer])
      complain("accounting", "the count of buffer {} is {}, and {} hold it", buffer + 1, hold[buffer], holders);
  }
}

}  // namespace await
