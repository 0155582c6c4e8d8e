#pragma once

// Task sets as text. The readers throw BadInput.

#include "properties/realtime/analysis.hpp"

namespace realtime {

inline constexpr std::uint64_t most_ticks = 1'000'000;
inline constexpr std::size_t most_jobs = 200;
inline constexpr std::size_t most_locks = 1000;
/// The limits of one job: how deeply its sections may nest, and how many it may have.
inline constexpr std::size_t deepest_sections = 64;
inline constexpr std::size_t most_sections = 1000;

/// The start of `text`, short enough to quote in a message.
std::string excerpt(std::string_view text);

/// Such as "1 A[1] 1 / idle: 5": jobs with slashes between them, each with an optional name. Commas count as spaces.
TaskSet read_jobs(const std::string& text);

/// With commas for spaces, and locks in capitals.
std::string spell_jobs(const TaskSet& set);

/// A name that can stand before a job.
std::string as_job_name(std::string text);

/// Gives the jobs their periods, and puts them in rate-monotonic order.
void set_periods(TaskSet& set, const std::vector<int>& periods);

/// Such as "1 2 0 / 0 9 3".
Matrix read_matrix(const std::string& text);

}  // namespace realtime
