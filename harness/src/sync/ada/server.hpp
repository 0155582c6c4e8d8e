#pragma once

#include <eggshell/ada/server.hpp>

#include "sync/ada/parked_calls.hpp"

namespace eggshell::detail {

/// A server task. server.cpp has its life and its callers' view of it, and select.cpp how it takes calls.
///
/// A server that goes to sleep and takes the first plain call at once can do nothing that it could not do by looking at
/// its queues just after that call. So a select is one operation, and whether the server has gone to sleep in it is
/// left open until that matters: when a call arrives that may give up, or when the clock has waited for idleness.
class Server final : public Host {
 public:
  explicit Server(const host_options& options);
  ~Server() override;

  /// Starts the server's task. With a null body, it serves all its entries in a loop.
  void start(std::unique_ptr<TaskBody> body);
  /// Runs one select on the server's own task. Returns false if it takes the terminate alternative.
  bool select(std::span<const Branch> branches, Site site);
  bool is_callable(Site site);
  bool is_terminated(Site site);
  void abort(Site site);

  int count(Member member, Site site) override;
  void close() noexcept override;
  void arrive(Call& call) override;
  void after_abort() override;
  [[nodiscard]] Obstacle obstacle_to(const Call& call, Tracer& names) const override;
  [[nodiscard]] Digest digest() const override;
  [[nodiscard]] ComponentId component() const override {
    return task_ == nullptr ? ComponentId::shared : task_->component;
  }

 private:
  /// An accept of the select in progress whose guard was true.
  struct OpenBranch {
    std::size_t queue;
    const Alternative* alternative;  ///< Null in the default loop.
  };
  /// What a trace remembers of a guard.
  struct GuardRecord {
    std::size_t step = 0;
    std::vector<const Task*> counted;  ///< The callers that it saw in queues.
  };
  enum class Outcome : std::uint8_t { call, parked_call, fallback, terminate };
  class Selecting;

  // server.cpp
  void live();
  void end();
  void after_cancellation() override { review_select(); }
  [[nodiscard]] bool awaits(const Call& call);
  /// Whether no other task can change the entry's queue.
  [[nodiscard]] bool is_out_of_reach(Member member) const;
  /// Brings `callable_` up to date. Call this after any change that could let a waiting select go on.
  void review_select();
  /// Ends all the servers of one master together, once one is closing and each has ended or is idle at a terminate
  /// alternative.
  void review_master();
  [[nodiscard]] bool has_work() const;
  [[nodiscard]] bool can_terminate() const {
    return may_terminate_ && (options_.master != nullptr ? ended_ : is_closing());
  }
  static std::exception_ptr ended_error();
  /// A conditional call that did not find the server waiting is counted for a moment, and is never taken.
  static bool is_passing(const Call& call) { return call.is_conditional && call.cancellable; }

  // select.cpp
  void serve_all_entries();
  template <class Condition>
  bool evaluate(std::optional<std::size_t> queue, const Condition& condition);
  void note_fallback(const Alternative& alternative);
  bool serve_one(Site site, Digest history);
  Outcome wait_for_work(Site site);
  std::optional<Outcome> choose_work();
  const OpenBranch& branch_for(const Call& call);
  template <class Body>
  void run(Call& call, const Body& body);
  [[nodiscard]] std::string open_entries() const;

  std::unique_ptr<TaskBody> body_;
  Task* task_ = nullptr;
  std::vector<Call*> rendezvous_;  ///< Accepts can nest.
  ParkedCalls parked_;
  bool ended_ = false;  ///< It takes no more calls.

  std::map<std::size_t, GuardRecord> guards_;  ///< By queue. Only a replay keeps them.
  std::vector<const Task*> counted_;

  // The select in progress.
  std::vector<OpenBranch> open_;
  const Alternative* fallback_ = nullptr;  ///< Its else, or its earliest delay.
  bool may_terminate_ = false;
  bool selecting_ = false;
  bool is_on_its_way_ = false;         ///< A caller has found that it is not asleep yet.
  bool is_committed_ = false;          ///< A call has found it asleep, and is the last of `rendezvous_`.
  OwnedCell callable_{options_.name};  ///< Set while it can go on.
};

}  // namespace eggshell::detail
