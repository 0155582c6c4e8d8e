#include "properties/monitors/traffic.hpp"

#include <array>
#include <deque>
#include <eggshell/event.hpp>
#include <eggshell/state.hpp>
#include <eggshell/task_group.hpp>

namespace monitors {
namespace {

struct Names {
  const char* member;
  const char* entry;
  const char* exit;
  const char* inside;
};

constexpr BySide<Names> car_names{{"red", "enter of red", "exit of red", "red cars inside:"},
                                  {"blue", "enter of blue", "exit of blue", "blue cars inside:"}};
constexpr BySide<Names> user_names{{"reader", "enter of reader", "exit of reader", "readers inside:"},
                                   {"writer", "enter of writer", "exit of writer", "writers inside:"}};
constexpr std::array sides{Side::red, Side::blue};

class Observers final : public Witness {
 public:
  Observers(Problem problem, BySide<int> sizes) : names(problem == Problem::bridge ? car_names : user_names) {
    safety_.name_state(0, "empty");
    for (const Side side : sides) {
      const int most = problem == Problem::readers_and_writers && side == Side::writer ? 1 : sizes[side];
      const auto state = [&](int inside) { return inside == 0 ? 0 : 2 * inside + static_cast<int>(side); };
      eggshell::progress_set& entries = sets_.emplace_back(names[side].member);
      for (int number = 1; number <= sizes[side]; ++number) {
        eggshell::event& entry = entries_[side].emplace_back(eggshell::label(names[side].entry, number));
        eggshell::event& exit = exits_[side].emplace_back(eggshell::label(names[side].exit, number));
        entries.add(entry);
        safety_.name_state(state(number), {names[side].inside, number});
        for (int inside = 0; inside < most; ++inside) {
          safety_.allow(state(inside), entry, state(inside + 1));
          safety_.allow(state(inside + 1), exit, state(inside));
        }
      }
    }
  }

  void enters(Member member) override { entries_[member.side][static_cast<std::size_t>(member.number)].happen(); }
  void exits(Member member) override { exits_[member.side][static_cast<std::size_t>(member.number)].happen(); }

  BySide<Names> names;

 private:
  BySide<std::deque<eggshell::event>> entries_;
  BySide<std::deque<eggshell::event>> exits_;
  std::deque<eggshell::progress_set> sets_;
  eggshell::automaton safety_{"safety"};
};

}  // namespace

void drive(const Policy& policy, Form form, BySide<int> sizes) {
  Observers observers(policy.problem, sizes);
  const std::unique_ptr<Monitor> monitor = form == Form::model    ? make_model(policy, observers)
                                           : form == Form::convoy ? make_convoy(policy, observers, sizes)
                                                                  : make_code(policy, observers);
  // A convoy starts with its first member, so not even its rotations behave alike.
  const auto symmetry = form == Form::convoy ? eggshell::symmetry::none : eggshell::symmetry::interchangeable;
  std::deque<eggshell::task_group> groups;
  for (const Side side : sides) {
    const auto member = [&monitor, side](int number) {
      eggshell::forever([&] {
        monitor->enter({side, number});
        eggshell::low_priority();
        monitor->exit({side, number});
      });
    };
    groups.emplace_back(symmetry, eggshell::label(observers.names[side].member, 1), sizes[side], member,
                        std::source_location::current());
  }
}

}  // namespace monitors
