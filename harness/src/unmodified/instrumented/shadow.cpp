#include "unmodified/instrumented/shadow.hpp"

namespace eggshell::detail::instrumented {

void Shadow::merge(Clock& into, const Clock& from) {
  if (into.size() < from.size()) into.resize(from.size());
  std::ranges::transform(from, into, into.begin(), std::ranges::max);
}

void Shadow::begin_thread(const Task& task, const Task* parent) {
  if (parent == nullptr) *this = {};
  Clock clock = parent != nullptr ? threads_[parent->birth] : Clock{};
  clock.resize(task.birth + 1);
  clock.back() = 1;
  threads_.push_back(std::move(clock));
  if (parent != nullptr) ++threads_[parent->birth][parent->birth];
}

void Shadow::release(const Task& task, const Cell& cell) {
  merge(cells_[&cell], threads_[task.birth]);
  ++threads_[task.birth][task.birth];
}

void Shadow::acquire(const Task& task, const Cell& cell) { merge(threads_[task.birth], cells_[&cell]); }

Shadow::Granule& Shadow::granule_at(std::uintptr_t address) {
  std::unique_ptr<Page>& page = pages_[address / page_size];
  if (page == nullptr) page = std::make_unique<Page>();
  return (*page)[address % page_size / granule_size];
}

void Shadow::forget(std::uintptr_t address, std::size_t size) {
  const std::uintptr_t end = address + size;
  while (address < end) {
    const std::uintptr_t page_end = std::min(end, (address / page_size + 1) * page_size);
    if (pages_.contains(address / page_size)) {
      for (; address < page_end; address += granule_size) granule_at(address) = {};
    }
    address = page_end;
  }
}

// An earlier access races with this one if their bytes overlap, one of them writes, and the earlier does not happen
// before this one.
void Shadow::note(const Task& task, const PlainAccess& access, const Callback<void(CodePlace)>& on_race) {
  const Clock& clock = threads_[task.birth];
  const std::uintptr_t end = access.address + access.size;
  for (std::uintptr_t start = access.address; start < end; start = (start / granule_size + 1) * granule_size) {
    const std::size_t offset = start % granule_size;
    const auto bytes = static_cast<std::uint8_t>(((1U << std::min(end - start, granule_size - offset)) - 1) << offset);
    Granule& granule = granule_at(start);
    Record* room = nullptr;
    for (Record& earlier : granule) {
      const bool is_ordered = earlier.thread < clock.size() && earlier.time <= clock[earlier.thread];
      if (!is_ordered && (earlier.bytes & bytes) != 0 && (earlier.writes || access.writes)) on_race(earlier.place);
      const bool is_same = earlier.place == access.place && earlier.thread == task.birth && earlier.bytes == bytes;
      if (is_same || (room == nullptr && earlier.place == CodePlace::none)) room = &earlier;
    }
    if (room == nullptr) room = &granule[evictions_++ % granule.size()];
    *room = {access.place, clock[task.birth], static_cast<std::uint16_t>(task.birth), bytes, access.writes};
  }
}

}  // namespace eggshell::detail::instrumented
