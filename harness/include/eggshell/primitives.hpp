#pragma once

// Includes every stand-in for a part of the standard library. Each has the standard's name and behaviour, and its
// operations are scheduling points. Misuse that the standard leaves undefined, such as using a primitive after its
// destruction, fails the run as `property::misuse`.
//
// A static primitive goes back to its first state in each run. Outside a run the primitives work as in a program with
// one thread, and throw std::logic_error where that is impossible. docs/reference/primitives.md has the details.
//
//     eggshell::binary_semaphore finished(0);
//     eggshell::thread worker([&] { finished.release(); });
//     finished.acquire();
//     worker.join();

#include <eggshell/atomic.hpp>
#include <eggshell/barrier.hpp>
#include <eggshell/chrono.hpp>
#include <eggshell/condition_variable.hpp>
#include <eggshell/future.hpp>
#include <eggshell/latch.hpp>
#include <eggshell/mutex.hpp>
#include <eggshell/semaphore.hpp>
#include <eggshell/shared_mutex.hpp>
#include <eggshell/stop_token.hpp>
#include <eggshell/task_local.hpp>
#include <eggshell/thread.hpp>
