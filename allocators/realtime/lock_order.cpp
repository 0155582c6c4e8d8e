#include "allocators/realtime/lock_order.hpp"

#include <deque>
#include <eggshell/mutex.hpp>
#include <eggshell/state.hpp>
#include <eggshell/task.hpp>
#include <map>

namespace realtime {
namespace {

using Locks = std::map<char, eggshell::mutex>;

void take(Locks& locks, std::string_view letters) {
  if (letters.empty()) return;
  const std::lock_guard held(locks.at(letters.front()));
  take(locks, letters.substr(1));
}

}  // namespace

void take_locks_for_ever(const std::vector<std::string>& threads) {
  std::map<char, std::string> names;
  Locks locks;
  for (const std::string& letters : threads) {
    for (const char letter : letters)
      locks.try_emplace(letter, eggshell::label(names.try_emplace(letter, 1, letter).first->second.c_str()));
  }
  std::deque<eggshell::task> running;
  for (const std::string& letters : threads) {
    running.emplace_back(
        eggshell::label("thread", static_cast<int>(running.size()) + 1),
        [&] { eggshell::forever([&] { take(locks, letters); }); }, std::source_location::current());
  }
}

}  // namespace realtime
