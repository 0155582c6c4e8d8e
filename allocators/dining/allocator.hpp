#pragma once

#include <eggshell/ada/host.hpp>
#include <string_view>
#include <vector>

#include "allocators/dining/seat.hpp"
#include "allocators/listed.hpp"

namespace dining {

enum class Host : std::uint8_t { object, task };

/// Whether a deadline can cut a request short, and whether the allocator keeps a record so as to cope.
enum class Abort : std::uint8_t { none, blind, aware };

struct Table {
  int size = 5;
  Host host = Host::object;
  eggshell::entry_order order = eggshell::entry_order::any;
  eggshell::queue_order queue = eggshell::queue_order::fifo;
  Abort abort = Abort::none;
};

/// Hands out sticks. Philosopher x needs sticks x and x+1.
class Allocator {
 public:
  Allocator() = default;
  Allocator(const Allocator&) = delete;
  Allocator& operator=(const Allocator&) = delete;
  virtual ~Allocator() = default;

  /// Returns when x may eat.
  virtual void request(Seat x) = 0;
  virtual void release(Seat x) = 0;
};

template <class Concrete>
std::unique_ptr<Allocator> built(const Table& table) {
  return std::make_unique<Concrete>(table);
}

/// What an allocator is made of, which decides the fields of `Table` that it heeds.
enum class Structure : std::uint8_t { policy, mutexes, tasks };

/// What a policy does about a request that was cut short.
enum class AbortSupport : std::uint8_t {
  blind,            ///< Nothing.
  blind_unbounded,  ///< Nothing, and its data then runs away, so that its states never end.
  aware,            ///< It keeps a record, or needs none.
};

/// What, if anything, makes an allocator treat some seat differently from the others.
enum class Bias : std::uint8_t {
  none,
  textual_order,  ///< It has a family of entries, so `order=textual` favours the low seats.
  task_host,      ///< That, and as a task it also reads the counts of the entries in the order of the seats.
  always,
};

struct Design {
  int row;  ///< Its place in tables.
  std::string_view name;
  std::string_view summary;
  std::unique_ptr<Allocator> (*make)(const Table&);
  AbortSupport abort = AbortSupport::blind;
  Bias bias = Bias::none;
  Structure structure = Structure::policy;
  /// A request waits for a seat first, which can cost one more meal.
  bool counts_seats = false;
};

using Listed = allocators::Listed<Design>;

inline const std::vector<Design>& designs() { return Listed::all(); }

}  // namespace dining
