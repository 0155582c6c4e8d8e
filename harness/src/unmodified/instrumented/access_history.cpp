#include "unmodified/instrumented/access_history.hpp"

#include <bit>

namespace eggshell::detail::instrumented {
namespace {

constexpr bool conflict(AccessKind one, AccessKind other) {
  return (writes(one) || writes(other)) && !(is_atomic(one) && is_atomic(other));
}

/// Whether every access that conflicts with `earlier` also conflicts with `later`.
constexpr bool subsumes(AccessKind later, AccessKind earlier) {
  return (writes(later) || !writes(earlier)) && (!is_atomic(later) || is_atomic(earlier));
}

bool is_ordered(const RecordedAccess& earlier, const VectorClock& now) {
  return earlier.kind != AccessKind::free && now.covers(earlier.epoch);
}

}  // namespace

void AccessHistory::clear() {
  // Pages are kept for the next run, which mostly uses the same ones, unless they have piled up.
  constexpr std::size_t most_idle_pages = 4096;
  for (Page* page : used_pages_) *page = {.start = page->start};
  if (pages_.size() > used_pages_.size() + most_idle_pages) pages_.clear();
  used_pages_.clear();
  recent_pages_ = {};
  entries_.resize(1);
  spare_ = EntryId::none;
}

std::uint8_t AccessHistory::bytes_of(AddressRange memory, std::uintptr_t start) {
  const std::size_t first = memory.start > start ? memory.start - start : 0;
  const std::size_t end = std::min(memory.start + memory.size - start, granule_size);
  return static_cast<std::uint8_t>((1U << end) - (1U << first));
}

AccessHistory::EntryId& AccessHistory::list_at(std::uintptr_t start) {
  const std::uintptr_t page_start = start / page_size * page_size;
  Page*& recent = recent_pages_[start / page_size % recent_pages_.size()];
  if (recent == nullptr || recent->start != page_start) [[unlikely]] {
    std::unique_ptr<Page>& page = pages_[page_start];
    if (page == nullptr) page = std::make_unique<Page>(Page{.start = page_start});
    if (!std::exchange(page->is_used, true)) used_pages_.push_back(page.get());
    recent = page.get();
  }
  return recent->lists[start % page_size / granule_size];
}

template <class Visit>
void AccessHistory::for_each_list(AddressRange memory, const Visit& visit) {
  const std::uintptr_t end = memory.start + memory.size;
  const auto visit_page = [&](Page& page) {
    for (std::uintptr_t start = std::max(page.start, memory.start / granule_size * granule_size);
         start < std::min(page.start + page_size, end); start += granule_size) {
      if (EntryId& list = page.lists[start % page_size / granule_size]; list != EntryId::none) visit(list, start);
    }
  };
  if (memory.size / page_size >= used_pages_.size()) {
    for (Page* page : used_pages_) visit_page(*page);
    return;
  }
  for (std::uintptr_t start = memory.start / page_size * page_size; start < end; start += page_size) {
    if (const auto page = pages_.find(start); page != pages_.end() && page->second->is_used) visit_page(*page->second);
  }
}

AccessHistory::EntryId* AccessHistory::take_bytes(EntryId* link, std::uint8_t bytes) {
  Entry& entry = entries_[raw(*link)];
  entry.bytes = static_cast<std::uint8_t>(entry.bytes & ~bytes);
  if (entry.bytes != 0) return &entry.next;
  spare_ = std::exchange(*link, std::exchange(entry.next, spare_));
  return link;
}

void AccessHistory::add(AddressRange memory, const RecordedAccess& access, const VectorClock& now,
                        const OnRace& on_race) {
  const std::uintptr_t end = memory.start + memory.size;
  for (std::uintptr_t start = memory.start / granule_size * granule_size; start < end; start += granule_size) {
    const std::uint8_t bytes = bytes_of(memory, start);
    EntryId& list = list_at(start);
    for (EntryId* link = &list; *link != EntryId::none;) {
      const Entry& earlier = entries_[raw(*link)];
      const auto common = static_cast<std::uint8_t>(earlier.bytes & bytes);
      const bool is_before = is_ordered(earlier.access, now);
      if (common != 0 && !is_before && conflict(earlier.access.kind, access.kind))
        on_race(earlier.access, start + static_cast<std::uintptr_t>(std::countr_zero(common)));
      link = take_bytes(link, is_before && subsumes(access.kind, earlier.access.kind) ? common : std::uint8_t{0});
    }
    if (spare_ == EntryId::none) {
      spare_ = id_at<EntryId>(entries_.size());
      entries_.emplace_back();
    }
    const EntryId fresh = std::exchange(spare_, entries_[raw(spare_)].next);
    entries_[raw(fresh)] = {access, std::exchange(list, fresh), bytes};
  }
}

void AccessHistory::check_write(AddressRange memory, const VectorClock& now, const OnRace& on_race) {
  for_each_list(memory, [&](const EntryId& list, std::uintptr_t start) {
    for (EntryId id = list; id != EntryId::none; id = entries_[raw(id)].next) {
      const Entry& earlier = entries_[raw(id)];
      const auto common = static_cast<std::uint8_t>(earlier.bytes & bytes_of(memory, start));
      if (common != 0 && !is_ordered(earlier.access, now))
        on_race(earlier.access, start + static_cast<std::uintptr_t>(std::countr_zero(common)));
    }
  });
}

void AccessHistory::forget(AddressRange memory) {
  for_each_list(memory, [&](EntryId& list, std::uintptr_t start) {
    for (EntryId* link = &list; *link != EntryId::none;) link = take_bytes(link, bytes_of(memory, start));
  });
}

}  // namespace eggshell::detail::instrumented
