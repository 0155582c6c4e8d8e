#pragma once

#include <string>
#include <vector>

namespace realtime {

/// The assignments to `jobs` and `periods` that a table stands for. docs/case-studies/realtime.md has its columns. Both
/// throw BadInput, whose message names the line and the cause. What was left out or converted is put in `notes` by the
/// first, and printed on standard error by the second.
std::vector<std::string> read_task_table(std::string_view bytes, std::vector<std::string>* notes = nullptr);
std::vector<std::string> read_task_file(const std::string& path);

}  // namespace realtime
