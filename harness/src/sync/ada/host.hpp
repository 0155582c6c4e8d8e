#pragma once

// This folder models Ada's tasking: protected objects, server tasks with accept and select, requeue, and abort. A host
// is anything that has entries, which is a protected object or a server. Start here. call.cpp has the caller's side of
// an entry call, protected_object.cpp and server.hpp the two kinds of host, and abort.hpp asynchronous select and
// abort.
//
// A `Call` lives on its caller's stack, and is in at most one queue at a time. Once it is over, its caller may return,
// and its host may be destroyed, so neither may use the other again. A host's data does not fit in a cell's word, so a
// host is a `StatePart`, and every change to one must be reported with `StateTracker::touch`. Each queued call is a
// term of the digest by itself, which belongs to its caller.
//
// Code here often saves a task's `place.history` and puts it back. That drops what the task cannot know, such as how
// long it has waited, so that states which differ only in that are one state.

#include <eggshell/ada/entry.hpp>
#include <exception>

#include "runtime/runtime.hpp"

namespace eggshell::detail {

/// One entry call. It lives on the caller's stack.
struct Call {
  /// `taken` means that the call is off its queue and not yet over.
  enum class Status : std::uint8_t { issued, queued, taken, done, cancelled };

  Task* caller;
  Argument* argument;
  Member member;
  Digest history = {};  ///< The caller's, when it made the call.
  Digest argument_digest = {};
  Digest term = {};  ///< Its part of the state while it is queued.
  Call* next = nullptr;
  Status status = Status::issued;
  bool cancellable = true;
  /// No exception of the caller's holds off an abort.
  bool can_abort = false;
  bool may_give_up = false;  ///< It is timed or conditional, or a trigger.
  bool is_conditional = false;
  bool is_parked = false;    ///< Its caller sleeps, and must be woken when it is over.
  bool wants_queue = false;  ///< Its caller is also woken when the call can be cancelled.
  int priority = 0;
  std::uint32_t nesting = 0;       ///< How many abortable parts enclose it. One task's calls all differ in this.
  AbortScope* triggers = nullptr;  ///< The abortable part that its caller is running meanwhile.
  std::exception_ptr error = nullptr;

  [[nodiscard]] Host& host() const { return *member.entry->host; }
  [[nodiscard]] bool can_be_cancelled() const { return status == Status::queued && cancellable; }
  [[nodiscard]] bool may_ever_be_cancelled() const { return may_give_up || caller->scope != nullptr; }
  [[nodiscard]] bool is_over() const { return status == Status::done || status == Status::cancelled; }
};

/// What a protected object and a server have in common: entries, their queues, and private data.
class Host : public StatePart, StateProvider {
 public:
  virtual ~Host();

  /// Makes a queue for each member of the entry, and returns the number of the first. The entry is borrowed.
  std::size_t add(const EntryBase& entry);
  /// Adds a value to the host's private data. A trace shows it if `name` is not null.
  void own(std::unique_ptr<Declared> data, const char* name);

  /// A call from inside a protected action, which is no scheduling point.
  virtual void call_from_action(Call& call);
  /// The call reaches the host, from its caller or by a requeue.
  virtual void arrive(Call& call) = 0;
  /// A server's task has been aborted.
  virtual void after_abort() {}
  /// Why a call is not over. For a trace.
  [[nodiscard]] virtual Obstacle obstacle_to(const Call& call, Tracer& names) const = 0;
  /// Takes a call off its queue, and completes it as cancelled. It requires `can_be_cancelled()`.
  void cancel(Call& call);
  /// The caller is being unwound in the middle of its call.
  void lose(Call& call);
  void hash_argument(Call& call) const;
  [[nodiscard]] Cell& cell() { return cell_; }
  [[nodiscard]] std::string describe(const Call& call) const;
  static std::size_t queue_of(Member member) {
    return member.entry->first_queue + static_cast<std::size_t>(member.index);
  }
  static bool is_private(Member member) { return member.entry->kind == EntryKind::private_single; }
  /// The error for a call of a private entry from outside its host.
  static std::exception_ptr trespass_error();
  static void write_call(StateWriter& out, const Call& call);

  /// Ada's `'Count`: the length of the entry's queue.
  virtual int count(Member member, Site site) = 0;
  /// Called before the host is destroyed. A protected object fails its queued calls, and a server waits for its task to
  /// end.
  virtual void close() noexcept = 0;
  [[nodiscard]] bool is_closing() const { return cell_.word != 0; }

 protected:
  struct Queue {
    Member member;
    Call* head = nullptr;
    Call* tail = nullptr;
    int length = 0;
  };

  /// The private data, as one value.
  class Data final : public Declared {
   public:
    void write(StateWriter& out) const override {
      for (const auto& part : parts) part->write(out);
    }
    std::vector<std::unique_ptr<Declared>> parts;
  };

  explicit Host(const host_options& options);

  /// A call has been taken off its queue by its caller.
  virtual void after_cancellation() {}

  void enqueue(Call& call);
  void dequeue(Call& call);
  /// Makes the call a candidate for `pick`.
  void offer(Call& call);
  /// Lets the strategy choose a candidate, takes it off its queue, and clears the list, which must not be empty.
  /// `fully_declared` is as in `Choice`.
  Call& pick(bool fully_declared);
  /// Whether more entries need be looked at.
  [[nodiscard]] bool wants_candidates() const {
    return candidates_.empty() || options_.entries == entry_order::any || options_.queues == queue_order::priority;
  }
  /// Carries out a requeue, or completes the call.
  void conclude(Call& call, const Ending& ending);
  /// Ends a call that is in no queue, and wakes its caller, in which `error` is then thrown. If the call is the trigger
  /// of an asynchronous select, this aborts the abortable part.
  void complete(Call& call, Call::Status how, std::exception_ptr error = nullptr);
  /// Throws `error` in every queued caller.
  void fail_queued(const std::exception_ptr& error);

  void read(Tracer& names, std::vector<reading>& readings) const override;
  static std::string name_of(Member member);
  static std::string name_of(const Call& call);

  Runtime* runtime_;
  host_options options_;
  OwnedCell cell_;  ///< Names the host. Its word is set once the host is closing.
  Data data_;
  std::vector<Queue> queues_;
  std::vector<std::uint32_t> occupied_;  ///< The queues that have calls, in the order written.
  std::vector<Call*> candidates_;

 private:
  static Digest summary_of(const Call& call);
  /// Brings the call's term of the digest up to date. `before` is the call ahead of it in its queue, if there is one.
  void count_in_state(Call* call, const Call* before) const;

  std::vector<Task*> callers_;  ///< Of the candidates.
};

std::unique_ptr<Host> make_protected_object(const host_options& options);
std::unique_ptr<Host> make_server(const host_options& options);

}  // namespace eggshell::detail
