#pragma once

// For code that is built both for tests and for production. Write `eggsync::mutex`, `eggsync::thread`,
// `eggsync::chrono::steady_clock` and so on. With EGGSHELL_TESTING defined they are eggshell's. Without it `eggsync` is
// `std` itself, and this file needs nothing else of eggshell.
//
// Define EGGSHELL_TESTING for all of a program or for none of it.
//
//     eggsync::mutex mutex;
//     const eggsync::jthread worker([&] { const eggsync::lock_guard lock(mutex); });

#ifdef EGGSHELL_TESTING

#include <eggshell/primitives.hpp>

namespace eggsync = eggshell;

/// Declares a variable with a copy for each thread, in both kinds of build. Write `EGGSYNC_THREAD_LOCAL(int) depth;`,
/// and reach the value as `*depth`.
#define EGGSYNC_THREAD_LOCAL(...) ::eggshell::task_local<__VA_ARGS__>

#else

#include <atomic>
#include <barrier>
#include <chrono>
#include <condition_variable>
#include <future>
#include <latch>
#include <mutex>
#include <semaphore>
#include <shared_mutex>
#include <stop_token>
#include <thread>

namespace eggsync = std;

namespace eggshell::detail {
/// Gives a real `thread_local` the interface of a `task_local`.
template <class T>
struct PlainLocal {
  T& operator*() { return value; }
  T* operator->() { return &value; }
  T value = T();
};
}  // namespace eggshell::detail

#define EGGSYNC_THREAD_LOCAL(...) thread_local ::eggshell::detail::PlainLocal<__VA_ARGS__>

#endif
