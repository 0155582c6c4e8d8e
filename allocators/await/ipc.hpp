#pragma once

#include <optional>

#include "allocators/await/policy.hpp"

namespace await {

/// Message buffers, each shared by those who open it with one code.
struct Ipc : Policy {
  using Policy::Policy;

  std::vector<int>& code = host.own(std::vector(buffers, 0), "code");
  std::vector<int>& hold = host.own(std::vector(buffers, 0), "hold");

  static std::optional<std::size_t> lowest(const std::vector<int>& values, int wanted) {
    const auto found = std::ranges::find(values, wanted);
    return found == values.end() ? std::nullopt : std::optional(static_cast<std::size_t>(found - values.begin()));
  }
  [[nodiscard]] std::optional<std::size_t> spare() const { return lowest(hold, 0); }
  [[nodiscard]] std::optional<std::size_t> find(int k) const { return lowest(code, k); }

  std::size_t bind(int k) {
    const std::size_t b = *spare();
    code[b] = k;
    return share(b);
  }
  std::size_t share(std::size_t b) {
    ++hold[b];
    return b;
  }
  void grant(Ticket& ticket, std::size_t b) {
    ticket.buffer = static_cast<int>(b);
    witness.grants(ticket);
    witness.counts(hold);
  }

  Entry leave{host, "close", [this](Ticket ticket) {
                const auto b = static_cast<std::size_t>(ticket.buffer);
                if (--hold[b] == 0) code[b] = 0;
                witness.releases(ticket);
                witness.counts(hold);
              }};
};

}  // namespace await
