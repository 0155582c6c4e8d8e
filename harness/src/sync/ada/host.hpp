#pragma once

#include <eggshell/ada/entry.hpp>
#include <exception>

#include "runtime/runtime.hpp"

namespace eggshell::detail {

/// One entry call. It lives on the caller's stack.
struct Call {
  enum class Status : std::uint8_t { issued, queued, taken, done, cancelled };

  Task* caller;
  Argument* argument;
  Member member;
  Digest history = {};  ///< The caller's, when it made the call.
  Digest argument_digest = {};
  Call* next = nullptr;
  Status status = Status::issued;
  bool cancellable = true;
  /// No exception of the caller's holds off an abort.
  bool can_abort = false;
  bool may_give_up = false;  ///< It is timed or conditional, or a trigger.
  bool is_conditional = false;
  bool is_parked = false;    ///< Its caller sleeps until there is news of it.
  bool wants_queue = false;  ///< That it can be cancelled is news too.
  int priority = 0;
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

  /// Returns the number of the entry's first queue.
  std::size_t add(const EntryBase& entry);
  void own(std::unique_ptr<Declared> data, const char* name);

  /// A call from inside a protected action, which is no scheduling point.
  virtual void call_from_action(Call& call);
  /// The call reaches the host, from its caller or by a requeue.
  virtual void arrive(Call& call) = 0;
  /// A server's task has been aborted.
  virtual void after_abort() {}
  /// Why a call is not over. For a trace.
  [[nodiscard]] virtual Obstacle obstacle_to(const Call& call, Tracer& names) const = 0;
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
  static std::exception_ptr trespass_error();
  static void write_call(StateWriter& out, const Call& call);

  virtual int count(Member member, Site site) = 0;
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
  /// Takes one candidate off its queue, and clears the list.
  Call& pick(bool fully_declared);
  /// Whether more entries need be looked at.
  [[nodiscard]] bool wants_candidates() const {
    return candidates_.empty() || options_.entries == entry_order::any || options_.queues == queue_order::priority;
  }
  /// Carries out a requeue, or completes the call.
  void conclude(Call& call, const Ending& ending);
  void complete(Call& call, Call::Status how, std::exception_ptr error = nullptr);
  /// Throws `error` in every queued caller.
  void fail_queued(const std::exception_ptr& error);
  void write_queues(StateWriter& out) const;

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
};

std::unique_ptr<Host> make_protected_object(const host_options& options);
std::unique_ptr<Host> make_server(const host_options& options);

}  // namespace eggshell::detail
