#pragma once

// What the policies are written in. A policy is private data and entries, with `call` to ask and `leave` to give back.

#include <eggshell/ada/await.hpp>
#include <eggshell/ada/server.hpp>

#include "allocators/await/service.hpp"

namespace await {

using eggshell::awaiting;
using eggshell::until;
using eggshell::when;
using Entry = eggshell::entry<Ticket>;

struct Policy {
  Policy(eggshell::host& owner, const Setup& setup)
      : host(owner), witness(setup.make_witness(owner)), clients(setup.clients), buffers(setup.buffers) {}

  eggshell::host& host;
  Witness& witness;
  std::size_t clients;
  std::size_t buffers;
};

template <class Text>
class Served final : public Service {
 public:
  explicit Served(const Setup& setup) : server_({.name = "server", .resume = setup.resume}, setup) {}

  Ticket acquire(Ticket ticket) override { return server_->call(ticket); }
  void release(Ticket ticket) override { server_->leave(ticket); }

 private:
  eggshell::server<Text> server_;
};

template <class Text>
std::unique_ptr<Service> served(const Setup& setup) {
  return std::make_unique<Served<Text>>(setup);
}

}  // namespace await
