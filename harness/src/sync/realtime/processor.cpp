// The public side of the real-time processor.

#include "sync/realtime/dispatcher.hpp"

namespace eggshell {

using namespace detail;

processor::processor(const processor_options& options) {
  const tsan::IgnoreScope ignored;
  dispatcher_ = std::make_unique<Dispatcher>(options);
}

processor::~processor() {
  const tsan::IgnoreScope ignored;
  dispatcher_.reset();
}

void processor::add(const job_options& options, std::function<void()> body) {
  const tsan::IgnoreScope ignored;
  std::vector<LockNumber> uses;
  for (const priority_mutex* mutex : options.uses) {
    if (mutex == nullptr || mutex->dispatcher_ != dispatcher_.get())
      throw std::invalid_argument(Tracer::of(options.name) + " uses a mutex that is not this processor's");
    uses.push_back(mutex->number_);
  }
  dispatcher_->add_job(options, std::move(uses), std::move(body));
}

void processor::run(std::source_location site) { dispatcher_->run(site); }

void processor::compute(int ticks, std::source_location site) { dispatcher_->compute(ticks, site); }

priority_mutex::priority_mutex(processor& owner, label name)
    : dispatcher_(owner.dispatcher_.get()), number_(dispatcher_->add_lock(name)) {}

void priority_mutex::lock(std::source_location site) { dispatcher_->lock(number_, site); }

void priority_mutex::unlock(std::source_location site) { dispatcher_->unlock(number_, site); }

}  // namespace eggshell
