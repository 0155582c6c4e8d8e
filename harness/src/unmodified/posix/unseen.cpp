#include "unmodified/posix/unseen.hpp"

#include "base/mapping.hpp"
#include "unmodified/posix/process.hpp"

namespace eggshell::detail::posix {
namespace {

constexpr std::array<std::pair<Unseen, const char*>, 14> unseen_clauses{{
    {Unseen::descriptor, "it uses a pipe, a socket or another descriptor"},
    {Unseen::signal, "it sends or waits for a signal, or sets a timer for one"},
    {Unseen::system_call, "it makes a system call through syscall()"},
    {Unseen::futex, "it uses a futex for more than plain waits and wakes on an atomic"},
    {Unseen::processor_clock, "it uses a clock that is not on virtual time"},
    {Unseen::entropy, "it draws random numbers, and only one sequence of them was tried"},
    {Unseen::contested_thread, "a thread is joined or detached twice"},
    {Unseen::main_exits_first, "main ends with pthread_exit"},
    {Unseen::contested_exit, "a thread calls exit or registers an exit handler while the process is exiting"},
    {Unseen::skipped_points, "a run was so long that scheduling points were left out"},
    {Unseen::output_order, "its output is compared, and not every order of its writes was tried"},
    {Unseen::unordered_init, "a mutex or other primitive is initialised while another thread may be using it"},
    {Unseen::copied_lock, "a lock is copied"},
    {Unseen::lock_bytes, "a lock or semaphore is copied, read or overwritten while another thread may be using it"},
}};

/// The bits of a set of `Unseen`, in memory that is shared with the workers. Null unless the program is provable.
constinit std::atomic<std::uint64_t>* unseen_bits = nullptr;

}  // namespace

bool is_provable() { return MemoryWatch::installed != nullptr && Process::get().replaces_memory; }

bool needs_point_for_proof() {
  return is_provable() && Process::get().threads().size() > 1 && Runtime::active()->applies(Extension::all_behaviours);
}

void prepare_unseen_effects() {
  if (!is_provable() || unseen_bits != nullptr) return;
  static const auto* const memory = new Mapping(sizeof *unseen_bits, Mapping::Sharing::with_children);
  unseen_bits = memory->as<std::atomic<std::uint64_t>>();
}

void note_unseen(Unseen effect) {
  if (unseen_bits == nullptr) return;
  Runtime::active()->saw(Fact::unseen_effect);
  unseen_bits->fetch_or(EnumSet<Unseen>{effect}.bits(), std::memory_order_relaxed);
}

std::vector<std::string> describe_unseen_effects() {
  const auto effects = EnumSet<Unseen>::from_bits(unseen_bits != nullptr ? unseen_bits->load() : 0);
  std::vector<std::string> clauses;
  for (const auto& [effect, clause] : unseen_clauses) {
    if (effects.contains(effect)) clauses.emplace_back(clause);
  }
  return clauses;
}

// There is one key for each four bytes, so small neighbours conflict too, which costs runs and hides nothing.
void touch_memory(const Runtime& runtime, AddressRange memory, Access access) {
  constexpr std::uintptr_t word_size = 4;
  if (runtime.setup().touches == nullptr || !is_provable()) return;
  for (std::uintptr_t word = memory.start / word_size; word * word_size < memory.start + memory.size; ++word)
    runtime.touch(Key{combine(word, word_size)}, 0, access != Access::read);
}

}  // namespace eggshell::detail::posix
