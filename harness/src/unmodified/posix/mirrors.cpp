#include "unmodified/posix/mirrors.hpp"

#include "runtime/lock_word.hpp"
#include "unmodified/posix/call.hpp"

namespace eggshell::detail::posix {
namespace {

/// No address has these bits, so a tag can lie where glibc keeps a pointer.
constexpr std::uint64_t tag_mark = 0xE665;
constexpr unsigned tag_mark_shift = 48;

std::uint64_t tag_of_run() { return tag_mark << tag_mark_shift | raw(Runtime::active()->stamp()); }
bool is_tag(std::uint64_t value) { return value >> tag_mark_shift == tag_mark; }

/// glibc uses this field only while a robust mutex is held.
std::uint64_t tag_in(const pthread_mutex_t& mutex) { return address_of(mutex.__data.__list.__prev); }

/// Whether `__lock` holds the owner's id, as it does in a robust mutex and in one that inherits priorities.
bool keeps_id_in_lock(const pthread_mutex_t& mutex) { return (mutex.__data.__kind & (16 | 32)) != 0; }

void show_as_free(pthread_mutex_t& mutex) {
  auto& data = mutex.__data;
  data.__lock = data.__owner = 0;
  data.__count = data.__nusers = 0;
  data.__list.__prev = nullptr;
}

// The layout of `__readers` in glibc.
constexpr unsigned write_locked_bits = 3;
constexpr unsigned reader_count_shift = 3;

void show_as_free(pthread_rwlock_t& lock) {
  auto& data = lock.__data;
  data.__readers = data.__wrphase_futex = data.__writers_futex = 0;
  data.__cur_writer = 0;
  data.__pad2 = 0;
}

/// A spin lock is free at 1, and held at any lower number. Ours is this plus the birth of the holder.
constexpr int first_held_spin_lock = -0x6E66'0000;

std::optional<std::size_t> holders_birth(const pthread_spinlock_t& lock) {
  const std::int64_t birth = std::int64_t{lock} - first_held_spin_lock;
  if (birth < 0 || birth >= std::int64_t{Journal::max_tasks}) return std::nullopt;
  return static_cast<std::size_t>(birth);
}

/// What a copy of the bytes holds depends on whether it is made before or after this step, and the copy is no step.
template <class Primitive>
void note_change_of(const Primitive& primitive) {
  if (tsan::own_order != nullptr && is_provable())
    MemoryWatch::installed->note_primitive_change({address_of(&primitive), sizeof primitive});
}

Word exclusive_word_of(pid_t holder) {
  const Thread* thread = thread_with_id(holder);
  return thread != nullptr ? lock_word::first_lock_of(*thread->task) : 0;
}

}  // namespace

void mirror(const Object& object, pthread_mutex_t& mutex) {
  note_change_of(mutex);
  auto& data = mutex.__data;
  if (object.fate != Fate::alive || (data.__lock != 0 && !is_tag(tag_in(mutex)))) return;
  if (object.cell.word == 0) return show_as_free(mutex);
  data.__owner = id_of(running_thread());
  data.__lock = keeps_id_in_lock(mutex) ? data.__owner : 1;
  const bool counts = keeps_id_in_lock(mutex) || (data.__kind & 3) == PTHREAD_MUTEX_RECURSIVE;
  data.__count = counts ? static_cast<unsigned>(object.cell.word & lock_word::count_mask) : 0;
  data.__nusers = 1;
  data.__list.__prev = reinterpret_cast<__pthread_list_t*>(tag_of_run());
}

void mirror(const Object& object, pthread_rwlock_t& lock) {
  note_change_of(lock);
  auto& data = lock.__data;
  if (object.fate != Fate::alive || ((data.__readers >> 1U) != 0 && !is_tag(data.__pad2))) return;
  show_as_free(lock);
  if (lock_word::readers_of(object.cell) == 0) return;
  data.__pad2 = tag_of_run();
  if ((object.cell.word & lock_word::exclusive) == 0) {
    data.__readers = static_cast<unsigned>(lock_word::readers_of(object.cell)) << reader_count_shift;
    return;
  }
  data.__readers = write_locked_bits;
  data.__wrphase_futex = data.__writers_futex = 1;
  data.__cur_writer = id_of(running_thread());
}

void mirror(const Object& object, pthread_spinlock_t& lock) {
  note_change_of(lock);
  if (object.fate != Fate::alive) return;
  lock = object.cell.word == 0 ? 1 : first_held_spin_lock + static_cast<int>(running_thread().task->birth);
}

// There is no room for a tag. Each run starts from the count in the bytes, so only memory that is restored may have it.
void mirror(const Object& object, sem_t& semaphore) {
  note_change_of(semaphore);
  struct Layout {
    std::uint32_t count;
    std::uint32_t waiters;
    int is_process_shared;
  };
  auto& layout = reinterpret_cast<Layout&>(semaphore);
  const Process& process = Process::get();
  // A process-shared semaphore that the program has not mapped itself may be a named one, which lies in a file.
  if (object.fate == Fate::alive && process.replaces_memory &&
      (layout.is_process_shared == 0 || process.children.is_shared(object.address)))
    layout.count = static_cast<std::uint32_t>(object.cell.word);
}

Word mirrored_word(const pthread_mutex_t& mutex) {
  const Word word = tag_in(mutex) == tag_of_run() ? exclusive_word_of(mutex.__data.__owner) : 0;
  return word != 0 && mutex.__data.__count > 1 ? word + mutex.__data.__count - 1 : word;
}

Word mirrored_word(const pthread_rwlock_t& lock) {
  if (lock.__data.__pad2 != tag_of_run()) return 0;
  const pid_t writer = lock.__data.__cur_writer;
  return writer != 0 ? exclusive_word_of(writer) : lock.__data.__readers >> reader_count_shift;
}

// With no room for a tag, the bytes are believed only in memory that is restored.
Word mirrored_word(const pthread_spinlock_t& lock) {
  const Process& process = Process::get();
  const std::optional<std::size_t> birth = holders_birth(lock);
  if (!birth || *birth >= process.threads().size() || !process.replaces_memory ||
      process.children.is_shared(address_of(&lock)))
    return 0;
  return lock_word::first_lock_of(*process.threads()[*birth]->task);
}

void adopt_copied_state(Object& object, Word mirrored) {
  Runtime& runtime = *Runtime::active();
  if (mirrored == 0 || object.cell.word != 0 || !runtime.applies(Extension::libc_per_thread)) return;
  note_unseen(Unseen::copied_lock);
  runtime.set(object.cell, mirrored);
  runtime.note([&](Tracer& names) { return names.of(object.cell) + " is a copy of a lock that was held"; });
}

pthread_mutex_t* without_mirror(pthread_mutex_t* mutex) {
  if (is_tag(tag_in(*mutex)) && forking_thread() == nullptr) show_as_free(*mutex);
  return mutex;
}

pthread_rwlock_t* without_mirror(pthread_rwlock_t* lock) {
  if (is_tag(lock->__data.__pad2) && forking_thread() == nullptr) show_as_free(*lock);
  return lock;
}

pthread_spinlock_t* without_mirror(pthread_spinlock_t* lock) {
  if (holders_birth(*lock) && forking_thread() == nullptr) *lock = 1;
  return lock;
}

// A child that has released and taken the lock itself leaves the tag in place.
pid_t mirrored_holder(const pthread_mutex_t& mutex) {
  return is_tag(tag_in(mutex)) && mutex.__data.__owner != own_process_id() ? mutex.__data.__owner : 0;
}

pid_t mirrored_holder(const pthread_rwlock_t& lock) {
  return is_tag(lock.__data.__pad2) && lock.__data.__cur_writer != own_process_id() ? lock.__data.__cur_writer : 0;
}

}  // namespace eggshell::detail::posix
