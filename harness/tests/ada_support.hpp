#pragma once

#include <eggshell/ada.hpp>

#include "support.hpp"

namespace support {

/// The line that a program prints, a word at a time.
struct Log {
  void operator()(const std::string& word) { text += (text.empty() ? "" : " ") + word; }
  void operator()(const std::string& word, int number) { (*this)(word + ':' + std::to_string(number)); }
  std::string text;
};

using Lines = std::set<std::string>;
using Logging = std::function<void(Log&)>;

/// The line of every run that ends while `explore` searches the program.
inline Lines lines_during(const std::function<void(const Program&)>& explore, const Logging& program) {
  const Shared<std::array<char, 1U << 16U>> seen;
  const auto test = [&] {
    Log log;
    const eggshell::watch watched(log.text);
    program(log);
    // A run that is being wound down goes no further than this.
    eggshell::forever([&] {
      const std::string known = '\n' + std::string((*seen).data());
      const std::string line = log.text + '\n';
      if (known.find('\n' + line) == std::string::npos) line.copy(&(*seen).at(known.size() - 1), line.size());
      return false;
    });
  };
  explore(test);
  Lines lines;
  std::istringstream text((*seen).data());
  for (std::string line; std::getline(text, line);) lines.insert(line);
  return lines;
}

inline Lines lines_by(search which, const Logging& program, eggshell::timer_rule timers) {
  const options settings{.search = which, .properties = {property::deadlock, property::assertion}, .timers = timers};
  return lines_during([&](const Program& test) { expect_holds(test, settings); }, program);
}

/// The line of every schedule. The graph search and dpor must agree on them.
inline Lines lines_of(const Logging& program, eggshell::timer_rule timers = eggshell::timer_rule::when_idle()) {
  Lines lines = lines_by(search::graph, program, timers);
  EXPECT_EQ(lines, lines_by(search::dpor, program, timers)) << "dpor differs from the graph";
  return lines;
}

template <class Error, class Code>
bool throws(const Code& code) {
  try {
    code();
  } catch (const Error&) {
    return true;
  }
  return false;
}

inline void delay(int milliseconds) { eggshell::this_thread::sleep_for(std::chrono::milliseconds(milliseconds)); }

inline constexpr auto never = [] { return false; };

}  // namespace support
