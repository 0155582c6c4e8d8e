#pragma once

// The core of eggshell: primitives, properties, searches and reports. Read check.hpp first, then options.hpp and
// result.hpp. These parts must be included separately: ada.hpp, gtest.hpp, guarded.hpp, html.hpp, parse.hpp,
// rapidcheck.hpp, realtime.hpp, simulate.hpp and sync.hpp. Nothing in `eggshell::detail` is public.
//
// A test is a function that uses eggshell's stand-ins for the standard's threads, mutexes and atomics. Each thread is a
// *task*, and only one task runs at a time. Tasks are switched only at *scheduling points*, which are the operations on
// those primitives, so a *run* of the test is fixed by its *schedule*: the sequence of choices that were made. A
// *search* tries many schedules and gives a verdict on each *property*. A failure comes with a *token*, a string that
// encodes its schedule and from which it can be replayed.
//
// Many functions end in a defaulted `std::source_location`. It supplies the line that a trace shows; callers leave it
// out.
//
// This program finds a lost update. Link it with the CMake target `eggshell::eggshell`.
//
//     #include <eggshell/eggshell.hpp>
//
//     int main() {
//       const eggshell::result result = eggshell::check([] {
//         eggshell::atomic<int> count = 0;
//         eggshell::thread other([&] { count = count + 1; });
//         count = count + 1;
//         other.join();
//         EGGSHELL_ASSERT(count == 2);
//       });
//       return static_cast<int>(result.status);
//     }

#include <eggshell/check.hpp>
#include <eggshell/choose.hpp>
#include <eggshell/corpus.hpp>
#include <eggshell/ensure.hpp>
#include <eggshell/event.hpp>
#include <eggshell/invariant.hpp>
#include <eggshell/primitives.hpp>
#include <eggshell/region.hpp>
#include <eggshell/report.hpp>
#include <eggshell/request.hpp>
#include <eggshell/state.hpp>
#include <eggshell/task.hpp>
#include <eggshell/task_group.hpp>
