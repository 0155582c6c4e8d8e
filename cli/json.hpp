#pragma once

// What --json prints: one object, and a newline. The keys are in docs/reference/program.md.

#include "cli/cells.hpp"

namespace program {

/// The value of the key "format". `merge` rejects a file with a higher one.
inline constexpr int json_format = 1;

std::string json_of(const Checked& checked);
std::string json_of(std::string_view family, std::span<const Checked> rows,
                    const std::optional<eggshell::detail::ShardReport>& part);
std::string json_of(const catalogue::Case& subject, const eggshell::replay_result& outcome);
std::string json_of(std::span<const std::string> command, const eggshell::result& outcome);
std::string json_of(std::span<const std::string> command, const eggshell::replay_result& outcome);
std::string json_of(const simulation::Comparison& comparison);
std::string json_of(std::span<const catalogue::Scenario> scenarios);

}  // namespace program
