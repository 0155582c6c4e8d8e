#include "runtime/memory/thread_locals.hpp"

#include <algorithm>
#include <cstring>

#include "runtime/runtime.hpp"

namespace eggshell::detail {
namespace {

/// Some task in this process has changed a thread-local variable.
constinit bool has_used_thread_locals = false;

/// A block is never freed, so all runtimes share them. Only one is in a run at a time.
TlsBlock fresh_tls_block(TaskId task) {
  static auto& blocks = *new std::vector<TlsBlock>;
  if (blocks.size() <= raw(task)) blocks.resize(raw(task) + 1);
  TlsBlock& block = blocks[raw(task)];
  if (block) {
    block.reset();
  } else {
    block = TlsBlock::allocate();
  }
  return block;
}

/// ThreadSanitizer keeps the running fiber in thread-local storage.
bool can_separate_thread_locals() { return !tsan::is_on() && TlsBlock::is_supported(); }

}  // namespace

void ThreadLocals::begin_run() {
  if (!std::exchange(has_looked_, true)) variables_ = TlsBlock::foreign_variables();
  const bool is_named = runtime_->has(Extension::own_thread_locals);
  if (variables_.empty() || (runtime_->setup().is_replay && !is_named)) return;
  if ((is_named || has_used_thread_locals) && can_separate_thread_locals()) return separate();
  if (has_used_thread_locals) return runtime_->saw(Fact::shared_thread_local);
  mode_ = Mode::comparing;
  copy_.clear();
  for (const std::span<std::byte> part : variables_) copy_.insert(copy_.end(), part.begin(), part.end());
}

void ThreadLocals::end_run() {
  if (std::exchange(mode_, Mode::off) == Mode::separate) slots_.clear();
  if (!std::exchange(must_restore_, false)) return;
  // A task has destroyed objects in the OS thread's storage, whose guards would say that they still exist.
  const std::byte* saved = copy_.data();
  for (const std::span<std::byte> part : variables_) {
    std::memcpy(part.data(), saved, part.size());
    saved += part.size();
  }
}

ThreadLocals::Slot& ThreadLocals::slot_of(const Task& task) {
  if (slots_.size() <= raw(task.id)) slots_.resize(raw(task.id) + 1);
  return slots_[raw(task.id)];
}

void ThreadLocals::begin_task(const Task& task) {
  if (mode_ == Mode::separate) slot_of(task) = {};
}

bool ThreadLocals::has_changed() const {
  const std::byte* saved = copy_.data();
  return std::ranges::any_of(variables_, [&](std::span<std::byte> part) {
    return std::memcmp(part.data(), std::exchange(saved, saved + part.size()), part.size()) != 0;
  });
}

void ThreadLocals::separate() {
  // A run that has failed or ended needs no new rule in its token.
  if (!runtime_->is_exploring()) return;
  if (runtime_->in_task()) has_used_thread_locals = true;
  if (!can_separate_thread_locals()) {
    mode_ = Mode::off;
    return runtime_->saw(Fact::shared_thread_local);
  }
  runtime_->applies(Extension::own_thread_locals);
  mode_ = Mode::separate;
  home_ = entered_ = TlsBlock::home();
  if (runtime_->in_task()) slot_of(runtime_->current()).block = home_;
}

void ThreadLocals::switch_to(const Task* next) {
  const tsan::IgnoreScope ignored;
  if (mode_ == Mode::comparing && runtime_->in_task() && has_changed()) separate();
  if (mode_ != Mode::separate) return;
  TlsBlock wanted = home_;
  if (next != nullptr) {
    TlsBlock& block = slot_of(*next).block;
    if (!block) block = fresh_tls_block(next->id);
    wanted = block;
  }
  if (wanted != entered_) (entered_ = wanted).enter();
}

bool ThreadLocals::claim() {
  if (mode_ == Mode::comparing) separate();
  return mode_ == Mode::separate;
}

void ThreadLocals::add_destructor(std::unique_ptr<TaskBody> destructor) {
  must_restore_ = must_restore_ || entered_ == home_;
  slot_of(runtime_->current()).destructors.push_back(std::move(destructor));
}

std::unique_ptr<TaskBody> ThreadLocals::take_destructor(const Task& task) {
  if (mode_ != Mode::separate) return nullptr;
  std::vector<std::unique_ptr<TaskBody>>& destructors = slot_of(task).destructors;
  if (destructors.empty()) return nullptr;
  std::unique_ptr<TaskBody> latest = std::move(destructors.back());
  destructors.pop_back();
  return latest;
}

}  // namespace eggshell::detail
