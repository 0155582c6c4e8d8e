#pragma once

// dpor takes two steps for independent unless they touch a common key. So for a proof, each way in which one thread can
// affect another must either be a scheduling point with a key, or be noted here as unseen, which rules the proof out.
// Most functions of the C library need neither, because a program that imports them gets no proof: see
// instrumented/imports.cpp.

#include "runtime/runtime.hpp"

namespace eggshell::detail::posix {

enum class Unseen : std::uint8_t {
  descriptor,
  signal,
  system_call,
  futex,
  processor_clock,
  entropy,
  contested_thread,
  main_exits_first,
  contested_exit,
  skipped_points,
  unordered_init,
  output_order,
  copied_lock,
  lock_bytes,
};

/// Whether this is a whole program that was rebuilt. No other unmodified code can get a proof.
bool is_provable();
/// Call this where a proof needs a scheduling point that release 0.1 did not have. Returns whether to make it.
bool needs_point_for_proof();

/// Call this before the workers are forked, so that what they note reaches this process.
void prepare_unseen_effects();
/// Records the effect, and `Fact::unseen_effect`. It requires a run.
void note_unseen(Unseen effect);
/// A clause for each effect that some run has had.
std::vector<std::string> describe_unseen_effects();

/// Makes the running step conflict with the others that use these bytes, whichever cell each knows them by. It is for
/// memory that is shared without a data race: atomics of any size, futex words and the guards of statics.
void touch_memory(const Runtime& runtime, AddressRange memory, Access access);

}  // namespace eggshell::detail::posix
