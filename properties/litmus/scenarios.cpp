#include "properties/catalogue/families.hpp"
#include "properties/litmus/programs.hpp"

namespace litmus {
namespace {

using catalogue::Parameter;

Parameter size(const char* name, int usual, std::uint64_t least = 1, std::uint64_t most = 1000) {
  return {name, std::to_string(usual), {}, {{least, most}}};
}

/// The program takes the parameters' values in order.
template <class... Numbers>
catalogue::Scenario scenario(const char* name, const char* summary, void (*program)(Numbers...),
                             std::vector<Parameter> parameters) {
  const auto prepare = [program](const catalogue::Arguments& arguments) {
    std::array<int, sizeof...(Numbers)> numbers{};
    for (std::size_t index = 0; index < numbers.size(); ++index)
      numbers[index] = arguments.values()[index].number.value_or(0);
    return catalogue::Instance{[program, numbers] { std::apply(program, numbers); }};
  };
  return {std::string("litmus/") + name,
          summary,
          std::move(parameters),
          {eggshell::property::deadlock, eggshell::property::assertion},
          prepare};
}

}  // namespace

std::vector<catalogue::Scenario> scenarios() {
  return {
      scenario("readers", "one task stores, and n load", readers, {size("n", 5)}),
      scenario("lastzero", "one task looks for the last zero, and n count up", lastzero, {size("n", 5)}),
      // Beyond these sizes the table or the disk is full, and the programs never end.
      scenario("indexer", "n tasks insert into a hash table", indexer, {size("n", 12, 1, 32)}),
      scenario("filesystem", "n tasks each claim a block", filesystem, {size("n", 19, 1, 26)}),
      scenario("lockinc", "n tasks add one under a mutex", lockinc, {size("n", 4)}),
      scenario("binc", "n tasks add to two counters", binc, {size("n", 3)}),
      scenario("casrot", "task i tries to swap i-1 for i", casrot, {size("n", 4)}),
      scenario("casw", "n tasks try one swap, then store", casw, {size("n", 3)}),
      scenario("reorder", "a reader can come between two stores", reorder, {size("n", 10, 2)}),
      scenario("twostage", "a reader can come between two critical sections", twostage, {size("n", 20, 2)}),
      scenario("sticks", "n philosophers with ordered mutexes", sticks,
               {size("n", 5, 2), size("meals", 3, 1, 100'000)}),
      scenario("buffer", "n producers and n consumers share a bounded buffer", buffer,
               {size("n", 2), size("items", 4, 1, 100'000), size("capacity", 2)}),
      scenario("counter", "n tasks add to one counter", counter, {size("n", 3), size("additions", 10, 1, 100'000)}),
  };
}

}  // namespace litmus
