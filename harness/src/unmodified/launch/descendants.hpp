#pragma once

namespace eggshell::detail {

/// Kills and reaps every child of this process, and any orphan that it inherits meanwhile.
void kill_descendants();

}  // namespace eggshell::detail
