#include "allocators/realtime/task_set.hpp"

#include <deque>

namespace realtime {

void run(const TaskSet& set, const eggshell::processor_options& options, const std::vector<std::int64_t>& bounds) {
  eggshell::processor processor(options);
  std::deque<eggshell::priority_mutex> locks;
  for (const std::string& name : set.locks) locks.emplace_back(processor, name.c_str());

  for (std::size_t index = 0; index < set.jobs.size(); ++index) {
    const Job& job = set.jobs[index];
    eggshell::job_options described{.name = job.name.c_str(), .period = job.period};
    if (!bounds.empty()) described.blocking_bound = static_cast<int>(bounds[index]);
    for (const Step& step : job.program) {
      if (step.kind == Step::Kind::lock) described.uses.push_back(&locks[step.lock]);
    }
    processor.add(described, [&] {
      for (const Step& step : job.program) {
        switch (step.kind) {
          case Step::Kind::work: processor.compute(step.ticks); break;
          case Step::Kind::lock: locks[step.lock].lock(); break;
          case Step::Kind::unlock: locks[step.lock].unlock(); break;
        }
      }
    });
  }
  processor.run();
}

}  // namespace realtime
