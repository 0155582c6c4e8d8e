#pragma once

// Stand-ins for the types and functions of <atomic>. They behave as the standard's do, with these differences:
// - An operation does whatever its memory order allows under RC11, unless `options::memory_model` says otherwise.
// - The search explores spurious failures of a weak compare-and-swap, as many as `options::spurious` allows.
// - `wait` ends only after a notification.
//
// Using an atomic after its block has been deleted, or its function has returned, is misuse and fails the run.
//
//     eggshell::atomic<bool> ready = false;
//     const eggshell::jthread waiter([&] { ready.wait(false); });
//     ready = true;
//     ready.notify_one();

#include <eggshell/detail/atomic_functions.hpp>
#include <eggshell/detail/atomic_ref.hpp>
#include <eggshell/detail/atomic_smart_pointer.hpp>
#include <eggshell/detail/atomic_value.hpp>
