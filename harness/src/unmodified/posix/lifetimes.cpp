#include "unmodified/posix/lifetimes.hpp"

#include <gnu/libc-version.h>

#include "runtime/lock_word.hpp"
#include "unmodified/posix/interpose.hpp"
#include "unmodified/posix/process.hpp"

// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming)
extern "C" [[gnu::weak]] int __asan_address_is_poisoned(std::uintptr_t address);
extern "C" [[gnu::weak]] void __asan_load1(std::uintptr_t address);
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming)

namespace eggshell::detail::posix {
namespace {

std::uintptr_t module_start_of(const void* code) {
  Dl_info module{};
  return dladdr(code, &module) != 0 ? address_of(module.dli_fbase) : 0;
}

/// Whether glibc keeps the memory of a block with this usable size once it is freed. Otherwise the memory may be
/// unmapped, and come back by a way that we do not see. Only a block with a mapping of its own has a multiple of 16.
bool stays_in_the_heap(std::size_t size) { return size < std::size_t{128} << 10U && size % 16 != 0; }

const char* verb_for(Fate fate) { return fate == Fate::freed ? " frees " : " destroys "; }

}  // namespace

// Another allocator has entry points that we do not take over, and so has a program with a `malloc` of its own.
void Lifetimes::prepare() {
  const std::uintptr_t ours = module_start_of(reinterpret_cast<const void*>(&module_start_of));
  // The text of the version lies in glibc, whereas a function's address may be that of a stub in the program.
  const std::uintptr_t glibc = module_start_of(gnu_get_libc_version());
  sees_all_allocations_ = std::ranges::all_of(std::array{"malloc", "calloc", "realloc"}, [&](const char* name) {
    return module_start_of(dlsym(RTLD_DEFAULT, name)) == ours && module_start_of(dlsym(RTLD_NEXT, name)) == glibc;
  });
}

void Lifetimes::begin_run(Runtime& runtime) {
  runtime_ = &runtime;
  followed_.clear();
  freed_.clear();
  for (void* block : withheld_) std::free(block);  // NOLINT(cppcoreguidelines-no-malloc): it came from malloc.
  withheld_.clear();
}

bool Lifetimes::is_traced() const {
  return runtime_->tracer() != nullptr && runtime_->has(Extension::lifetimes) && runtime_->calls() == nullptr;
}

Object& Lifetimes::follow(std::uintptr_t address, const PrimitiveKind& kind, Word first) {
  Object& object = process_->object(address, kind.name, first);
  if (!std::exchange(object.is_followed, true)) followed_.emplace(address, &kind);
  return object;
}

Object& Lifetimes::use(std::uintptr_t address, const PrimitiveKind& kind, const char* verb, Word first) {
  const bool is_in_freed_block = freed_.contains(address);
  Object& object = follow(address, kind, first);
  // The operation's own step would not tell dpor that it matters whether the task began it before a destruction.
  runtime_->touch(object.lifetime_key, 0, false);
  process_->audit.note_use(address);
  if (is_in_freed_block) {
    reject_use(object, verb, Fate::freed);
  } else if (object.fate != Fate::alive) {
    if (kind.looks_new != nullptr ? !kind.looks_new(address) : object.fate == Fate::destroyed)
      reject_use(object, verb, object.fate);
    object.fate = Fate::alive;
    tsan::forget(object.cell);
  }
  ask_address_sanitizer(address);
  return object;
}

// The primitive's bytes are read by no instrumented code, so AddressSanitizer would not notice that they are dead.
void Lifetimes::ask_address_sanitizer(std::uintptr_t address) const {
  if (__asan_address_is_poisoned != nullptr && __asan_address_is_poisoned(address) != 0 && is_checking() &&
      runtime_->applies(Extension::lifetimes))
    __asan_load1(address);
}

void Lifetimes::reject_use(const Object& object, const char* verb, Fate fate) const {
  if (!is_checking() || !runtime_->applies(Extension::lifetimes)) return;
  runtime_->mark_failure("a dead primitive is used", 0);
  runtime_->flag(property::misuse, [&](Tracer& names) {
    names.destructions.explain(object.address, names);
    return names.of(runtime_->current()) + ' ' + verb + ' ' + names.of(object.cell) + ", which has been " +
           (fate == Fate::freed ? "freed" : "destroyed") + Tracer::aside_from_stack();
  });
  runtime_->escape();
}

void Lifetimes::destroy(std::uintptr_t address, const PrimitiveKind& kind) {
  const tsan::IgnoreScope ignored;
  const bool is_in_freed_block = freed_.contains(address);
  Object& object = follow(address, kind, 0);
  if (is_in_freed_block) reject_use(object, "destroys", Fate::freed);
  ask_address_sanitizer(address);
  check_unused(object, kind, Fate::destroyed);
  trace({address, 1}, Fate::destroyed);
  end_life(object, Fate::destroyed);
}

void Lifetimes::note_allocation(AddressRange block) {
  if (!is_busy_) freed_.erase(block);
}

void Lifetimes::note_free(AddressRange block) {
  const tsan::IgnoreScope ignored;
  if (!runtime_->in_task() || !is_checking()) return;
  process_->audit.note_free(block);
  for (auto next = followed_.lower_bound({block.start, nullptr});
       next != followed_.end() && block.contains(next->first); next = followed_.erase(next)) {
    Object* object = process_->objects.find(next->first, next->second->name);
    if (object == nullptr) continue;

    check_unused(*object, *next->second, Fate::freed);
    end_life(*object, Fate::freed);
    object->is_followed = false;
  }
  trace(block, Fate::freed);
  if (!sees_all_allocations_ || !stays_in_the_heap(block.size)) return;
  is_busy_ = true;
  freed_.insert(block);
  is_busy_ = false;
}

bool Lifetimes::withhold(void* block) {
  const RunSetup& setup = runtime_->setup();
  const bool allocates_in_steps = setup.touches != nullptr || (setup.is_replay && runtime_->has(Extension::lifetimes));
  if (process_->replaces_memory || !allocates_in_steps) return false;
  const tsan::IgnoreScope ignored;
  withheld_.push_back(block);
  return true;
}

void Lifetimes::end_life(Object& object, Fate fate) const {
  object.fate = fate;
  runtime_->touch(object.cell.key, object.cell.word, true);
  runtime_->touch(object.lifetime_key, 0, true);
}

void Lifetimes::trace(AddressRange memory, Fate fate) const {
  if (!is_traced()) return;
  Tracer& tracer = *runtime_->tracer();
  tracer.destructions.note(memory, fate == Fate::freed ? Destructions::Kind::freed : Destructions::Kind::destroyed,
                           runtime_->current(), tracer.steps_taken());
}

// A task that is parked at the object, and for which its end comes too soon.
const Task* Lifetimes::find_user(const Object& object, Fate fate) const {
  if (object.cell.visitors == 0) return nullptr;
  for (const Task* task : runtime_->live_tasks()) {
    if (task->attached != &object.cell) continue;
    // A barrier's waiters are no longer blocked once its round is over, and nor are a semaphore's once each has a
    // permit. The latter have yet to take it, so the memory must stay.
    const bool is_released =
        task->pending->kind == OpKind::await ||
        (task->pending->kind == OpKind::acquire && fate == Fate::destroyed && object.cell.visitors <= object.cell.word);
    // A thread that stays blocked until the process has ended does no harm.
    if (task->is_ready() ? !is_released : !process_->is_exiting) return task;
  }
  return nullptr;
}

void Lifetimes::check_unused(const Object& object, const PrimitiveKind& kind, Fate fate) const {
  const Task* user = find_user(object, fate);
  const bool is_held = kind.is_lock && (object.cell.word != 0 || object.lent != 0) && !process_->is_exiting;
  if ((user == nullptr && !is_held) || !is_checking() || !runtime_->applies(Extension::lifetimes)) return;
  runtime_->mark_failure("a primitive dies in use", 0);
  runtime_->flag(property::misuse, [&](Tracer& names) {
    const std::string deed = names.of(runtime_->current()) + verb_for(fate) + names.of(object.cell);
    const std::string where = Destructions::aside(capture_stack());
    names.note(deed + where);
    if (user != nullptr) return deed + where + " while " + names.of(*user) + ' ' + names.situation_of(*user);
    if (object.cell.word == 0) return deed + where + " while a thread waits on a condition with it";
    return deed + where + " while it is held by " + names.holders_of(object.cell, runtime_->live_tasks());
  });
  runtime_->escape();
}

}  // namespace eggshell::detail::posix
