#pragma once

#include <algorithm>
#include <vector>

namespace allocators {

/// A constant of this type adds an entry to its family's list, which is in the order of `row`.
template <class Entry>
class Listed {
 public:
  explicit Listed(const Entry& entry) {
    list().insert(std::ranges::upper_bound(list(), entry.row, {}, &Entry::row), entry);
  }

  static const std::vector<Entry>& all() { return list(); }

 private:
  static std::vector<Entry>& list() {
    static std::vector<Entry> entries;
    return entries;
  }
};

}  // namespace allocators
