#pragma once

// A wrapper is a script, or a command such as `env` or `sh -c`, that starts the program. It runs freely, with our
// library preloaded into every command that it starts. The first of those that could start a thread is taken for the
// program, and the others run as they always do.

#include <optional>
#include <string>

#include "unmodified/launch/launch_request.hpp"

namespace eggshell::detail {

/// Whether the file is a script, or a command whose job is to start another.
bool is_wrapper(const std::string& path);

/// For the preloaded library, in a process that a wrapper has started. `order` is the value of `order_variable`. If
/// this process is the program, the result is its request, and its input and descriptors are as after a direct launch.
/// Otherwise nothing has changed. It does not return if the process cannot be controlled or must be started again.
std::optional<LaunchRequest> claim_request(const std::string& order, char** arguments);

}  // namespace eggshell::detail
