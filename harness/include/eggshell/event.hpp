#pragma once

// Named events, and the properties that are stated in terms of them. Make these objects inside the test. None of their
// operations blocks a task or is a scheduling point. This example demands that two events alternate:
//
//     eggshell::event opened("open");
//     eggshell::event closed("close");
//     eggshell::automaton alternation("alternation");
//     alternation.allow(0, opened, 1);
//     alternation.allow(1, closed, 0);
//     opened.happen();
//     closed.happen();

#include <eggshell/detail/cell.hpp>
#include <eggshell/invariant.hpp>
#include <vector>

namespace eggshell {

class event;

namespace detail {

struct EventAccess;

/// The base of the objects that are told when an event happens. An event and its listeners point to each other, and
/// either may be destroyed first.
class Listener {
 public:
  Listener(const Listener&) = delete;
  Listener& operator=(const Listener&) = delete;

 protected:
  explicit Listener(label name) : cell_(name) {}
  ~Listener();

  void listen_to(event& subject);
  void stop_listening_to(event& subject);

  OwnedCell cell_;
  std::vector<event*> events_;

 private:
  friend event;
  friend EventAccess;

  virtual void hear(const event& subject, Site site) = 0;
  [[nodiscard]] virtual bool is_set() const { return false; }
};

}  // namespace detail

/// Something that happens in a step, such as one task's entry into a room.
class event {
 public:
  explicit event(label name) : cell_(name) {}
  ~event();
  event(const event&) = delete;
  event& operator=(const event&) = delete;

  /// Records that the event happens in the calling task's current step, and tells the sets and automata that listen to
  /// it.
  void happen(std::source_location site = std::source_location::current());

 private:
  friend detail::Listener;
  friend detail::EventAccess;

  detail::OwnedCell cell_;
  std::vector<detail::Listener*> listeners_;
};

/// A class of events that should go on happening for as long as this object lives, such as one event for each reader.
/// The properties `progress`, `congested` and `class_starvation` are about the whole set, and `starvation` is about
/// each event in it.
class progress_set final : detail::Listener {
 public:
  explicit progress_set(label name);
  ~progress_set();

  /// Adds an event to the set, which does not own it.
  void add(event& member);

 private:
  void hear(const event& subject, detail::Site site) override;
  [[nodiscard]] bool is_set() const override { return true; }
};

/// A safety property, written as a deterministic automaton over events. It starts in state 0. It is broken, as an
/// `invariant` is, by an event that has a transition from some state but none from the present one. It ignores all
/// other events. Its name follows the rules in invariant.hpp.
class automaton final : detail::Listener {
 public:
  explicit automaton(const char* name) : Listener(name), claim_(name) {}

  /// Adds a transition. States are numbers from 0. Throws std::invalid_argument for a negative state, or for a second
  /// transition from one state on one event.
  void allow(int from, event& on, int to);
  /// Sets what reports call a state.
  void name_state(int state, label name) { state_names_.emplace_back(state, name); }

 private:
  struct Transition {
    int from;
    detail::Key on;
    int to;
  };

  void hear(const event& subject, detail::Site site) override;

  invariant claim_;
  std::vector<Transition> transitions_;
  std::vector<std::pair<int, label>> state_names_;
};

// These two give the calling task's next operation an action priority. Only the property `congested` heeds it: in each
// state, that property considers only the moves of the highest priority.

void low_priority();
void high_priority();

}  // namespace eggshell
