// The public side of hosts and entries.

#include "runtime/primitive_call.hpp"
#include "sync/ada/host.hpp"

namespace eggshell {

void host::adopt(std::unique_ptr<detail::Declared> data, const char* name) { state_->own(std::move(data), name); }

void set_priority(int priority) {
  const detail::PrimitiveCall call({});
  call.self.priority = priority;
  call.runtime.state().touch(call.self);
}

namespace detail {

HostHandle::HostHandle(HostKind kind, const host_options& options)
    : state_(kind == HostKind::object ? make_protected_object(options) : make_server(options)), facade_(*state_) {}

HostHandle::~HostHandle() {
  const tsan::IgnoreScope ignored;
  state_.reset();
}

void HostHandle::close() noexcept {
  const tsan::IgnoreScope ignored;
  state_->close();
}

EntryBase::EntryBase(Host& owner, const char* called, EntryKind form, int members, Site declared)
    : host(&owner), name(called), kind(form), size(members), site(declared), first_queue(owner.add(*this)) {}

Member EntryBase::member(int index) const {
  if (index < 0 || index >= size) {
    throw std::out_of_range(std::string("the entry family ") + name + " has no member " + std::to_string(index));
  }
  return {this, index};
}

int count_calls(Member member, Site site) {
  const tsan::IgnoreScope ignored;
  return member.entry->host->count(member, site);
}

}  // namespace detail
}  // namespace eggshell
