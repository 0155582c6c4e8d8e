#pragma once

// Programs that are built with AddressSanitizer. Its runtime is loaded after this library, so it never sees a thread
// start: to it, the tasks are fibers of the main thread. All its state is part of the snapshot, including the locks
// that it holds while it reports an error. So an error ends only the run, and the next run starts afresh.

#include "unmodified/preload/own_memory.hpp"

namespace eggshell::detail::preload::asan {

/// Where the shadow of the given addresses lies, in whole pages. It is empty without AddressSanitizer.
Addresses shadow_of(const Addresses& memory);
/// The shadow of the whole address space.
Addresses whole_shadow();

/// Whether AddressSanitizer writes an error to standard error, besides the excerpt in our report.
enum class Printing : std::uint8_t { shown, hidden };

/// Makes each error that AddressSanitizer finds a failure of the run. Call it before the snapshot is taken.
void catch_errors(Printing printing);

}  // namespace eggshell::detail::preload::asan
