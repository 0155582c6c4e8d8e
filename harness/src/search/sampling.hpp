#pragma once

#include "runtime/generator.hpp"
#include "supervisor/worker.hpp"

namespace eggshell::detail {

/// A strategy whose answers depend on the generator that it is given for each run, and on nothing else.
class Sampler : public Strategy {
 public:
  void reseed(Generator generator) { random_ = generator; }
  std::optional<std::uint32_t> choose(Choice choice) override { return random_.below(choice.count); }

 protected:
  Generator random_;
};

/// How many decisions a run of an endless program gets: mostly few, and now and then very many.
std::uint32_t endless_run_length(std::uint64_t run);

/// Makes this worker's share of the runs before `end`.
Conclusion sample(Worker& worker, Sampler& sampler, const options& settings, RunNumber end);

}  // namespace eggshell::detail
