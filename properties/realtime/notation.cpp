#include "properties/realtime/notation.hpp"

#include <fmt/format.h>

#include "properties/catalogue/scenario.hpp"

namespace realtime {
namespace {

using catalogue::BadInput;

bool is_word_letter(char letter) { return std::isalnum(static_cast<unsigned char>(letter)) != 0 || letter == '_'; }

std::string usual_name(std::size_t index) { return fmt::format("job {}", index + 1); }

class ProgramReader {
 public:
  ProgramReader(std::string_view text, std::vector<std::string>& locks) : text_(text), rest_(text), locks_(&locks) {}

  std::vector<Step> read() {
    while (skip_spaces()) {
      if (rest_.starts_with(']')) {
        close_section();
      } else {
        read_word();
      }
    }
    if (!open_.empty()) reject(fmt::format("the section on {} is not closed", (*locks_)[open_.back()]));
    if (steps_.empty() || steps_.back().kind != Step::Kind::work)
      reject("a job must end with a tick outside any lock, as in A[2] 1");
    return std::move(steps_);
  }

 private:
  [[noreturn]] void reject(const std::string& cause) const {
    throw BadInput(fmt::format("in the program '{}', {}", excerpt(text_), cause));
  }

  bool skip_spaces() {
    rest_.remove_prefix(std::min(rest_.find_first_not_of(" \t,"), rest_.size()));
    return !rest_.empty();
  }

  void read_word() {
    std::string word(rest_.begin(), std::ranges::find_if_not(rest_, is_word_letter));
    if (word.empty()) reject(fmt::format("'{}' is no number of ticks and no lock", excerpt(rest_)));
    rest_.remove_prefix(word.size());
    if (std::isdigit(static_cast<unsigned char>(word.front())) != 0) {
      // On a command line 2m is two million, but here it is more likely a time.
      if (word.find_first_not_of("0123456789") != std::string::npos)
        reject(fmt::format("'{}' is no whole number of ticks. A unit goes in the heading, as in 'program (ms)'",
                           excerpt(word)));
      const auto ticks = static_cast<int>(catalogue::read_number(
          word, {1, most_ticks}, fmt::format("in the program '{}', a number of ticks", excerpt(text_))));
      work_ += static_cast<std::uint64_t>(ticks);
      if (work_ > most_ticks) reject(fmt::format("there are more than {} ticks", most_ticks));
      steps_.push_back({Step::Kind::work, ticks});
      return;
    }
    if (!skip_spaces() || !rest_.starts_with('['))
      reject(fmt::format("the lock {0} has no section, as in {0}[2]", word));
    rest_.remove_prefix(1);
    std::ranges::transform(word, word.begin(),
                           [](unsigned char letter) { return static_cast<char>(std::toupper(letter)); });
    const auto lock = static_cast<std::size_t>(std::ranges::find(*locks_, word) - locks_->begin());
    if (lock == most_locks) reject(fmt::format("there are too many locks: the limit is {}", most_locks));
    if (open_.size() == deepest_sections)
      reject(fmt::format("the sections are nested too deeply: the limit is {}", deepest_sections));
    if (++sections_ > most_sections) reject(fmt::format("there are too many sections: the limit is {}", most_sections));
    if (lock == locks_->size()) locks_->push_back(word);
    if (std::ranges::count(open_, lock) != 0) reject(word + " is locked inside its own section");
    open_.push_back(lock);
    steps_.push_back({Step::Kind::lock, 0, lock});
  }

  void close_section() {
    if (open_.empty()) reject("a ] closes no section");
    if (steps_.back().kind == Step::Kind::lock) reject("a section is empty");
    rest_.remove_prefix(1);
    steps_.push_back({Step::Kind::unlock, 0, open_.back()});
    open_.pop_back();
  }

  std::string_view text_;
  std::string_view rest_;
  std::vector<std::string>* locks_;
  std::vector<std::size_t> open_;
  std::vector<Step> steps_;
  std::uint64_t work_ = 0;
  std::size_t sections_ = 0;
};

}  // namespace

std::string excerpt(std::string_view text) {
  constexpr std::size_t longest = 80;
  return std::string(text.substr(0, longest)) + (text.size() > longest ? "..." : "");
}

std::string as_job_name(std::string text) {
  constexpr std::size_t longest = 60;
  const auto is_awkward = [](unsigned char letter) {
    return letter <= ' ' || letter == '/' || letter == ':' || letter == '\x7F';
  };
  std::ranges::replace_if(text, is_awkward, '_');
  text.erase(text.find_last_not_of('_') + 1);
  text.erase(0, text.find_first_not_of('_'));
  if (text.size() > longest)
    throw BadInput(fmt::format("the name '{}' is longer than {} bytes", excerpt(text), longest));
  return text;
}

TaskSet read_jobs(const std::string& text) {
  TaskSet set;
  for (const std::string& piece : catalogue::split(text, '/')) {
    if (set.jobs.size() > most_jobs) break;
    const std::size_t colon = piece.find(':');
    std::string name = colon == std::string::npos ? "" : as_job_name(piece.substr(0, colon));
    if (name.empty()) name = usual_name(set.jobs.size());
    if (std::ranges::count(set.jobs, name, &Job::name) != 0)
      throw BadInput(fmt::format("two jobs are called '{}'", name));
    set.jobs.push_back({name, ProgramReader(std::string_view(piece).substr(colon + 1), set.locks).read()});
  }
  if (set.jobs.empty() || set.jobs.size() > most_jobs)
    throw BadInput(fmt::format("a task set has from 1 to {} jobs", most_jobs));
  return set;
}

std::string spell_jobs(const TaskSet& set) {
  std::string text;
  for (std::size_t index = 0; index < set.jobs.size(); ++index) {
    const Job& job = set.jobs[index];
    text += (index == 0 ? "" : "/") + (job.name == usual_name(index) ? "" : job.name + ':');
    for (const Step& step : job.program) {
      if (&step != &job.program.front() && step.kind != Step::Kind::unlock && text.back() != '[') text += ',';
      text += step.kind == Step::Kind::work   ? std::to_string(step.ticks)
              : step.kind == Step::Kind::lock ? set.locks[step.lock] + '['
                                              : "]";
    }
  }
  return text;
}

void set_periods(TaskSet& set, const std::vector<int>& periods) {
  if (periods.size() != set.jobs.size())
    throw BadInput(fmt::format("there are {} jobs and {} periods", set.jobs.size(), periods.size()));
  for (std::size_t index = 0; index < periods.size(); ++index) set.jobs[index].period = periods[index];
  std::ranges::stable_sort(set.jobs, {}, &Job::period);
}

Matrix read_matrix(const std::string& text) {
  Matrix matrix;
  for (const std::string& row : catalogue::split(text, '/')) {
    const std::vector<int> lengths = catalogue::read_numbers(row, {0, most_ticks}, "a row of d");
    matrix.emplace_back(lengths.begin(), lengths.end());
    if (lengths.size() != matrix.front().size())
      throw BadInput(fmt::format("row {} of d has {} numbers, and the first has {}", matrix.size(), lengths.size(),
                                 matrix.front().size()));
  }
  if (matrix.empty() || matrix.size() > most_jobs) throw BadInput(fmt::format("d has from 1 to {} rows", most_jobs));
  return matrix;
}

}  // namespace realtime
