// Two threads take Abseil's mutexes in opposite orders. Any argument selects the repair.

#include <absl/synchronization/mutex.h>

#include "crossed.hpp"

namespace {

void take_both(absl::Mutex& first, absl::Mutex& second) {
  const absl::MutexLock outer(&first);
  const absl::MutexLock inner(&second);
}

}  // namespace

int main(int count, char** /*words*/) {
  // A debug build of Abseil would abort at the sight of the two orders.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  cross<absl::Mutex, take_both>(count > 1);
}
