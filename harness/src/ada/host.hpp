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
  std::exception_ptr error = nullptr;

  [[nodiscard]] bool is_over() const { return status == Status::done || status == Status::cancelled; }
};

/// What a protected object and a server have in common: entries, their queues, private data, and the caller's side.
class Host : public StatePart {
 public:
  virtual ~Host();

  /// Returns the number of the entry's first queue.
  std::size_t add(const EntryBase& entry);
  void own(std::unique_ptr<Declared> data);

  virtual void call(Member member, Argument& argument, Site site);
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

  /// The call reaches the host. The caller is the running task.
  virtual void arrive(Call& call) = 0;
  /// A call has been taken off its queue by its caller.
  virtual void after_cancellation() {}

  static std::size_t queue_of(Member member) {
    return member.entry->first_queue + static_cast<std::size_t>(member.index);
  }
  void enqueue(Call& call);
  void dequeue(Call& call);
  /// Offers the queue's head to `pick`, or all its calls if the queue order is `any`.
  void add_candidates(const Queue& queue);
  /// Takes one candidate off its queue, and clears the list.
  Call& pick(bool fully_declared);
  /// Whether more entries need be looked at.
  [[nodiscard]] bool wants_candidates() const { return candidates_.empty() || options_.entries == entry_order::any; }
  /// Carries out a requeue, or completes the call.
  void conclude(Call& call, const Ending& ending);
  void complete(Call& call, Call::Status how, std::exception_ptr error = nullptr);
  /// Throws `error` in every queued caller.
  void fail_queued(const std::exception_ptr& error);
  void write_queues(StateWriter& out) const;
  static void write_call(StateWriter& out, const Call& call);

  static std::string name_of(Member member);
  static std::string name_of(const Call& call);

  Runtime* runtime_;
  host_options options_;
  Cell cell_;  ///< Names the host. Its word is set once the host is closing.
  Data data_;
  std::vector<Queue> queues_;
  std::vector<std::uint32_t> occupied_;  ///< The queues that have calls, in the order written.
  std::vector<Call*> candidates_;

 private:
  void await(Call& call, Site site);
  /// The caller is being unwound in the middle of its call.
  void lose(Call& call);
  void hash_argument(Call& call) const;
};

std::unique_ptr<Host> make_protected_object(const host_options& options);
std::unique_ptr<Host> make_server(const host_options& options);

}  // namespace eggshell::detail
