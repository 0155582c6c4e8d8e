// The public side of hosts and entries.

#include "ada/host.hpp"

namespace eggshell {

void host::adopt(std::unique_ptr<detail::Declared> data) { state_->own(std::move(data)); }

namespace detail {

HostHandle::HostHandle(HostKind kind, const host_options& options)
    : state_(kind == HostKind::object ? make_protected_object(options) : make_server(options)), facade_(*state_) {}

HostHandle::~HostHandle() {
  const races::Unseen unseen;
  state_.reset();
}

void HostHandle::close() noexcept {
  const races::Unseen unseen;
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

void call_entry(Member member, Argument& argument, Site site) {
  const races::Unseen unseen;
  member.entry->host->call(member, argument, site);
}

int count_calls(Member member, Site site) {
  const races::Unseen unseen;
  return member.entry->host->count(member, site);
}

}  // namespace detail
}  // namespace eggshell
