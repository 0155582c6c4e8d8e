#pragma once

#include <eggshell/invariant.hpp>
#include <optional>
#include <tuple>

#include "allocators/await/service.hpp"

namespace await {

/// The names of a problem's safety properties.
std::vector<const char*> invariants_of(Problem problem);

/// Who holds and who waits, kept apart from the policy's own data, and the safety properties over that.
class Ledger final : public Witness {
 public:
  Ledger(Problem problem, std::size_t clients);

  void asks(const Ticket& ticket, int key, int list) override;
  void grants(const Ticket& ticket) override;
  void releases(const Ticket& ticket) override;
  void counts(std::span<const int> hold) override;

  [[nodiscard]] auto declared_state() const { return std::tie(waiting_, holding_, now_); }

 private:
  struct Place {
    int list;
    int key;
  };

  void check_order(const Ticket& ticket, Place place) const;
  void check_beside(const Ticket& ticket, const Ticket& holder) const;

  Problem problem_;
  std::vector<std::optional<Place>> waiting_;
  std::vector<std::optional<Ticket>> holding_;
  int now_ = 0;
};

}  // namespace await
