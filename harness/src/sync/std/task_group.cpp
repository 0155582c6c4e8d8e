// Starts and joins a `task_group`, and declares its symmetry to the graph search.

#include <eggshell/detail/future_state.hpp>
#include <eggshell/task_group.hpp>

#include "runtime/primitive_call.hpp"

namespace eggshell {
namespace detail {

/// Joining the members one by one would tell them apart. So a search that uses the symmetry has the owner wait for a
/// count of the members instead, which is `Extension::group_join`. Other searches keep the single joins, because every
/// member writes to the count, and dpor would try all the orders of those writes.
class TaskGroup {
 public:
  TaskGroup(symmetry kind, label first, int count, Site site)
      : runtime_(&Runtime::require()), kind_(kind), first_(first), site_(site) {
    if (first_.index < 0) first_.index = 0;
    if (kind != symmetry::none && runtime_->has(Extension::group_join))
      unfinished_.emplace(label(first.text), static_cast<Word>(count));
  }

  void add(std::unique_ptr<TaskBody> body) {
    const label name(first_.text, first_.index + static_cast<int>(members_.size()));
    auto whole = task_body([this, own = std::move(body)] {
      own->run();
      note_end();
    });
    members_.push_back(&spawn(name, std::move(whole), site_));
    if (unfinished_) members_.back()->joined_at = &*unfinished_;
  }

  void declare() const {
    if (kind_ != symmetry::none && runtime_->state().is_on())
      runtime_->state().groups.declare(kind_, members_, runtime_->live_tasks());
  }

  void join(Joining how, std::optional<Site> site) {
    if (unfinished_ && next_to_join_ < members_.size()) wait_for_all(how, site.value_or(site_));
    for (; next_to_join_ < members_.size(); ++next_to_join_) {
      Task& member = *members_[next_to_join_];
      if (!unfinished_ || member.ended.word == 0) {
        detail::join(member, how, site.value_or(site_));
        continue;
      }
      const PrimitiveCall call(site_);
      call.acquire(member.ended);
      runtime_->disown(member);
    }
  }

 private:
  void wait_for_all(Joining how, Site site) {
    const PrimitiveCall call(site);
    const auto text = callback<std::string()>([&] { return "every " + Tracer::of(unfinished_->name); });
    runtime_->perform({.kind = OpKind::join,
                       .site = site,
                       .cell = &*unfinished_,
                       .waits = Waits::for_guard,
                       .guard = Guard::equals(0),
                       .access = Access::read,
                       .never_throws = how == Joining::in_destructor,
                       .text = &text});
  }

  void note_end() {
    const tsan::IgnoreScope ignored;
    if (kind_ != symmetry::none && runtime_->is_exploring()) runtime_->state().groups.has_ended_member = true;
    if (!unfinished_) return;
    at_task_exit(task_body([this] {
      const PrimitiveCall call(site_);
      // The count must fall in the member's last step, so its marks take effect first.
      if (call.self.has_marks) runtime_->perform({.site = call.self.mark_site, .never_throws = true});
      runtime_->set(*unfinished_, unfinished_->word - 1);
    }));
  }

  Runtime* runtime_;
  symmetry kind_;
  label first_;
  Site site_;
  std::vector<Task*> members_;
  std::size_t next_to_join_ = 0;
  std::optional<OwnedCell> unfinished_;
};

}  // namespace detail

using namespace detail;

void task_group::Deleter::operator()(TaskGroup* group) const {
  group->join(Joining::in_destructor, std::nullopt);
  const tsan::IgnoreScope ignored;
  std::default_delete<TaskGroup>()(group);
}

task_group::~task_group() = default;

void task_group::start(symmetry kind, label first, int count, const Callback<std::unique_ptr<TaskBody>(int)>& body_of,
                       std::source_location site) {
  if (count < 0) throw std::invalid_argument("a task_group cannot have " + std::to_string(count) + " tasks");
  {
    const tsan::IgnoreScope ignored;
    group_.reset(std::make_unique<TaskGroup>(kind, first, count, site).release());
  }
  for (int index = 0; index < count; ++index) {
    std::unique_ptr<TaskBody> body = body_of(index);
    const tsan::IgnoreScope ignored;
    group_->add(std::move(body));
  }
  const tsan::IgnoreScope ignored;
  group_->declare();
}

void task_group::join(std::source_location site) { group_->join(Joining::explicitly, site); }

}  // namespace eggshell
