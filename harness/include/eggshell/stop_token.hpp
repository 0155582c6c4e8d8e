#pragma once

// Stand-ins for <stop_token>. Requesting a stop and asking about one are scheduling points.
//
//     eggshell::binary_semaphore stopped(0);
//     const eggshell::stop_source source;
//     const eggshell::stop_callback on_stop(source.get_token(), [&] { stopped.release(); });
//     source.request_stop();

#include <eggshell/detail/cell.hpp>
#include <memory>
#include <stop_token>
#include <vector>

namespace eggshell {
namespace detail {

/// A `stop_callback`, without the type of its function.
class StopListener {
 public:
  virtual void on_stop() noexcept = 0;

  Key owner = Key::none;

 protected:
  ~StopListener() = default;
};

/// What the sources and tokens of one request share.
class StopState {
 public:
  StopState();

  bool request(Site site);
  bool is_requested(Site site);
  bool is_possible(Site site);
  /// Returns false, and calls the listener, if a stop was requested already.
  bool add(StopListener& listener, Site site);
  /// Waits if another task is calling the listener.
  void remove(StopListener& listener, Site site);
  void add_source();
  void drop_source();

 private:
  bool request_outside_run();
  void note_listeners();

  OwnedCell requested_;
  OwnedCell calling_;  ///< Not zero while a listener is being called, and different for each.
  OwnedCell sources_;
  std::vector<StopListener*> listeners_;
  StopListener* called_ = nullptr;
  Key caller_ = Key::none;
};

}  // namespace detail

using std::nostopstate;
using std::nostopstate_t;

/// Behaves as std::stop_token.
class stop_token {
 public:
  stop_token() noexcept = default;

  [[nodiscard]] bool stop_requested(std::source_location site = std::source_location::current()) const noexcept {
    return state_ && state_->is_requested(site);
  }
  [[nodiscard]] bool stop_possible(std::source_location site = std::source_location::current()) const noexcept {
    return state_ && state_->is_possible(site);
  }
  void swap(stop_token& other) noexcept { state_.swap(other.state_); }
  friend void swap(stop_token& one, stop_token& other) noexcept { one.swap(other); }
  friend bool operator==(const stop_token&, const stop_token&) = default;

 private:
  friend class stop_source;
  template <class Callback>
  friend class stop_callback;
  std::shared_ptr<detail::StopState> state_;
};

/// Behaves as std::stop_source.
class stop_source {
 public:
  stop_source() : state_(std::make_shared<detail::StopState>()) {}
  explicit stop_source(nostopstate_t /*tag*/) noexcept {}
  stop_source(const stop_source& other) noexcept : state_(other.state_) {
    if (state_) state_->add_source();
  }
  stop_source(stop_source&&) noexcept = default;
  stop_source& operator=(stop_source other) noexcept {
    swap(other);
    return *this;
  }
  ~stop_source() {
    if (state_) state_->drop_source();
  }

  bool request_stop(std::source_location site = std::source_location::current()) const noexcept {
    return state_ && std::shared_ptr(state_)->request(site);
  }
  [[nodiscard]] bool stop_requested(std::source_location site = std::source_location::current()) const noexcept {
    return state_ && state_->is_requested(site);
  }
  [[nodiscard]] bool stop_possible() const noexcept { return state_ != nullptr; }
  [[nodiscard]] stop_token get_token() const noexcept {
    stop_token token;
    token.state_ = state_;
    return token;
  }
  void swap(stop_source& other) noexcept { state_.swap(other.state_); }
  friend void swap(stop_source& one, stop_source& other) noexcept { one.swap(other); }
  friend bool operator==(const stop_source&, const stop_source&) = default;

 private:
  std::shared_ptr<detail::StopState> state_;
};

/// Behaves as std::stop_callback. In particular, the destructor waits if another task is running the callback.
template <class Callback>
class stop_callback final : detail::StopListener {
 public:
  using callback_type = Callback;

  template <class From>
    requires std::is_constructible_v<Callback, From>
  explicit stop_callback(stop_token token, From&& callback,
                         std::source_location site =
                             std::source_location::current()) noexcept(std::is_nothrow_constructible_v<Callback, From>)
      : callback_(std::forward<From>(callback)), state_(std::move(token.state_)), site_(site) {
    if (state_ && !state_->add(*this, site)) state_.reset();
  }
  ~stop_callback() {
    if (state_) state_->remove(*this, site_);
  }
  stop_callback(const stop_callback&) = delete;
  stop_callback& operator=(const stop_callback&) = delete;

 private:
  void on_stop() noexcept override { std::forward<Callback>(callback_)(); }

  Callback callback_;
  std::shared_ptr<detail::StopState> state_;
  std::source_location site_;
};

template <class Callback>
stop_callback(stop_token, Callback) -> stop_callback<Callback>;

}  // namespace eggshell
