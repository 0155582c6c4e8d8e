#pragma once

#include <eggshell/ada/host.hpp>
#include <functional>
#include <span>
#include <string>

#include "allocators/listed.hpp"

namespace await {

enum class Problem : std::uint8_t { jobs, buffers, groups, alarm, disk };

/// The parameter of every call.
struct Ticket {
  [[nodiscard]] std::size_t position() const { return static_cast<std::size_t>(client); }
  friend std::string to_string(const Ticket& ticket) { return std::to_string(ticket.value); }

  int client;      ///< From 0.
  int value;       ///< A time, a code, a set of resources as bits, or a cylinder.
  int buffer = 0;  ///< What `open` returns.
};

/// The server tells it what it does, for the properties' sake. It is part of the server's private data.
class Witness {
 public:
  /// The call wants a grant, and takes its place by `key` among those on the same `list`.
  virtual void asks(const Ticket& ticket, int key = 0, int list = 0) = 0;
  virtual void grants(const Ticket& ticket) = 0;
  /// For the alarm clock, a tick.
  virtual void releases(const Ticket& ticket) = 0;
  /// How many hold each buffer, by the server's own count.
  virtual void counts(std::span<const int> hold) = 0;

 protected:
  ~Witness() = default;
};

struct Setup {
  std::size_t clients;
  std::size_t buffers;
  eggshell::resume_rule resume;
  std::function<Witness&(eggshell::host&)> make_witness;
};

class Service {
 public:
  Service() = default;
  Service(const Service&) = delete;
  Service& operator=(const Service&) = delete;
  virtual ~Service() = default;

  /// Returns at the grant.
  virtual Ticket acquire(Ticket ticket) = 0;
  virtual void release(Ticket ticket) = 0;
};

enum class Trait : std::uint8_t {
  none,
  never_awaits,  ///< So the resume rule means nothing to it.
  leaks,         ///< Its counts grow without limit in a loop.
};

struct Design {
  int row;  ///< Its place in tables.
  std::string_view name;
  std::string_view summary;
  Problem problem;
  std::unique_ptr<Service> (*make)(const Setup&);
  Trait trait = Trait::none;
};

using Listed = allocators::Listed<Design>;

}  // namespace await
