// The public side of requests, and of `rest` and `work`. `Observer` follows them.

#include <algorithm>
#include <eggshell/request.hpp>

#include "runtime/runtime.hpp"

namespace eggshell {

using namespace detail;

void request::competes_with(request& other) {
  const tsan::IgnoreScope ignored;

  Runtime& runtime = Runtime::require();
  runtime.adopt(waiting_);
  runtime.adopt(other.waiting_);
  if (&other == this || std::ranges::find(rivals_, other.waiting_.key) != rivals_.end()) return;
  rivals_.push_back(other.waiting_.key);
  other.rivals_.push_back(waiting_.key);
  id_ = other.id_ = RequestId::none;
}

void request::run(const Callback<void()>& acquire, std::source_location site) {
  const tsan::IgnoreScope ignored;

  Runtime::require().observer().make(*this, acquire, site);
}

void rest(std::source_location site) {
  const tsan::IgnoreScope ignored;
  Runtime::require().observer().set_pace(Pace::resting, site);
}

void work(std::source_location site) {
  const tsan::IgnoreScope ignored;
  Runtime::require().observer().set_pace(Pace::working, site);
}

}  // namespace eggshell
