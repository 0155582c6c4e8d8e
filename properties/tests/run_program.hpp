#pragma once

// `eggshell run`, on the programs in programs/.

#include "command.hpp"

inline std::string built(const std::string& program) { return "'" UNMODIFIED_PROGRAMS "'/" + program; }

inline Ran run_under(const std::string& options, const std::string& command) {
  return eggshell_with("run " + options + " -- " + command + " </dev/null");
}
