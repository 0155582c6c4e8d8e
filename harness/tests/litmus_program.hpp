#pragma once

// Small programs of atomic operations, as text and as code.
//
// Threads are separated by `|` and instructions by `;`. The instructions are `ld x O`, `st x V O`, `add x V O`,
// `xchg x V O`, `cas x EXPECTED DESIRED O FAILURE`, `fence O`, `wait x OLD O`, `lock`, `unlock`, `start`, which starts
// the last thread, and `if V`, which ends the thread unless it last read V. The orders are rlx, acq, rel, ar and sc.
// An outcome is the values that were read, in the order of the text, a colon, and the final values by name.

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <eggshell/eggshell.hpp>
#include <map>
#include <set>
#include <sstream>

namespace litmus {

inline std::vector<std::string> split(const std::string& text, char separator) {
  std::vector<std::string> parts;
  std::istringstream stream(text);
  for (std::string part; std::getline(stream, part, separator);) {
    if (!part.empty()) parts.push_back(part);
  }
  return parts;
}

struct Instruction {
  std::string kind;
  char location = 0;
  int value = 0;
  int desired = 0;
  int slot = -1;  ///< Where the value that it reads stands in the outcome.
  std::memory_order order{};
  std::memory_order failure{};
};

struct Program {
  explicit Program(const std::string& text) {
    std::map<std::string, std::memory_order> orders{{"rlx", std::memory_order_relaxed},
                                                    {"acq", std::memory_order_acquire},
                                                    {"rel", std::memory_order_release},
                                                    {"ar", std::memory_order_acq_rel},
                                                    {"sc", std::memory_order_seq_cst}};
    for (const std::string& thread : split(text, '|')) {
      threads.emplace_back();
      for (const std::string& line : split(thread, ';')) {
        Instruction& next = threads.back().emplace_back();
        std::istringstream words(line);
        words >> next.kind;
        const auto is_among = [&](std::initializer_list<std::string> kinds) {
          return std::ranges::count(kinds, next.kind) != 0;
        };
        if (is_among({"ld", "st", "add", "xchg", "cas", "wait"}) && words >> next.location)
          locations.insert(next.location);
        if (is_among({"st", "add", "xchg", "cas", "wait", "if"})) words >> next.value;
        if (next.kind == "cas") words >> next.desired;
        std::string order;
        std::string failure;
        words >> order >> failure;
        std::tie(next.order, next.failure) = std::pair(orders[order], orders[failure]);
        if (is_among({"ld", "add", "xchg", "cas"})) next.slot = slots++;
        has_start = has_start || next.kind == "start";
      }
    }
  }

  [[nodiscard]] static std::string outcome(const std::vector<std::string>& read, const std::vector<int>& last_values) {
    std::string text;
    for (const std::string& value : read) text += (text.empty() ? "" : ",") + value;
    for (char before = ':'; const int value : last_values) text += std::exchange(before, ',') + std::to_string(value);
    return text;
  }

  std::vector<std::vector<Instruction>> threads;
  std::set<char> locations;
  int slots = 0;
  bool has_start = false;
};

/// One run of a program on the stand-ins.
class Execution {
 public:
  explicit Execution(const Program& program) : program_(&program), read_(static_cast<std::size_t>(program.slots), "-") {
    for (const char name : program.locations) memory_.try_emplace(name, 0);
  }

  std::string run() {
    std::vector<eggshell::thread> running(program_->threads.size() - (program_->has_start ? 1 : 0));
    for (std::size_t index = 0; index < running.size(); ++index)
      running[index] = eggshell::thread([this, index] { execute(index); });
    for (eggshell::thread& thread : running) thread.join();
    if (started_.joinable()) started_.join();
    std::vector<int> last_values;
    for (auto& [name, cell] : memory_)
      last_values.push_back(cell.load());  // NOLINT(performance-inefficient-vector-operation)
    return Program::outcome(read_, last_values);
  }

 private:
  void execute(std::size_t thread) {
    int last = 0;
    for (const Instruction& each : program_->threads[thread]) {
      if (each.kind == "if" && last != each.value) return;
      if (each.kind == "fence") eggshell::atomic_thread_fence(each.order);
      if (each.kind == "lock") mutex_.lock();
      if (each.kind == "unlock") mutex_.unlock();
      if (each.kind == "start") started_ = eggshell::thread([this] { execute(program_->threads.size() - 1); });
      if (each.location == 0) continue;
      eggshell::atomic<int>& atomic = memory_.at(each.location);
      if (each.kind == "st") atomic.store(each.value, each.order);
      if (each.kind == "ld") last = atomic.load(each.order);
      if (each.kind == "add") last = atomic.fetch_add(each.value, each.order);
      if (each.kind == "xchg") last = atomic.exchange(each.value, each.order);
      if (each.kind == "cas") atomic.compare_exchange_strong(last = each.value, each.desired, each.order, each.failure);
      if (each.kind == "wait") atomic.wait(each.value, each.order);
      if (each.location == awaited && each.kind != "wait") atomic.notify_all();
      if (each.slot >= 0) read_[static_cast<std::size_t>(each.slot)] = std::to_string(last);
    }
  }

  /// Only this location may be waited on.
  static constexpr char awaited = 'w';

  const Program* program_;
  std::map<char, eggshell::atomic<int>> memory_;
  eggshell::mutex mutex_;
  eggshell::thread started_;
  std::vector<std::string> read_;
};

struct Searched {
  std::set<std::string> outcomes;
  eggshell::result result;
};

/// Runs are made in forked workers, so each leaves its outcome in a file in memory.
inline Searched search(const Program& program, const eggshell::options& settings) {
  const int file = memfd_create("outcomes", 0);
  fcntl(file, F_SETFL, O_APPEND);
  Searched searched{{},
                    eggshell::check(
                        [&] {
                          const std::string line = Execution(program).run() + ' ';
                          std::ignore = write(file, line.data(), line.size());
                        },
                        settings)};
  std::string all(static_cast<std::size_t>(lseek(file, 0, SEEK_END)), ' ');
  std::ignore = pread(file, all.data(), all.size(), 0);
  close(file);
  for (const std::string& outcome : split(all, ' ')) searched.outcomes.insert(outcome);
  return searched;
}

}  // namespace litmus
