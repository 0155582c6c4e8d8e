#pragma once

// Named events, and the properties that listen to them. Make these inside the test. None of them blocks a task or is a
// scheduling point.

#include <eggshell/detail/cell.hpp>
#include <eggshell/invariant.hpp>
#include <vector>

namespace eggshell {

class event;

namespace detail {

struct EventAccess;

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

  void happen(std::source_location site = std::source_location::current());

 private:
  friend detail::Listener;
  friend detail::EventAccess;

  detail::OwnedCell cell_;
  std::vector<detail::Listener*> listeners_;
};

/// A class of events that should go on happening for as long as this object lives: say, one for each reader.
/// `progress`, `congested` and `class_starvation` are about the whole set, and `starvation` about each event in it.
class progress_set final : detail::Listener {
 public:
  explicit progress_set(label name);
  ~progress_set();

  void add(event& member);

 private:
  void hear(const event& subject, detail::Site site) override;
  [[nodiscard]] bool is_set() const override { return true; }
};

/// A deterministic observer, which starts in state 0. It is broken, as an `invariant` is, by an event that has a
/// transition somewhere but none from the present state. It ignores all other events.
class automaton final : detail::Listener {
 public:
  explicit automaton(const char* name) : Listener(name), claim_(name) {}

  /// States are numbers from 0. Throws std::invalid_argument for a second transition from one state on one event.
  void allow(int from, event& on, int to);
  /// What reports call a state.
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

// Action priority, which only the property `congested` heeds: in each state, only the moves of the highest priority are
// made. These mark the calling task's next operation.

void low_priority();
void high_priority();

}  // namespace eggshell
