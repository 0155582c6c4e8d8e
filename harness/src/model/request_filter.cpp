#include "model/request_filter.hpp"

#include <algorithm>

#include "base/source_lines.hpp"

namespace eggshell::detail {

RequestFilter RequestFilter::of(const std::vector<std::string>& names) {
  RequestFilter filter;
  for (std::size_t index = 0; index < names.size(); ++index) {
    const std::string name = plain_name(names[index].c_str());
    filter.entries.at(index) = {FunctionId{hash_of_name(name)},
                                FunctionId{hash_of_name(name.substr(name.rfind(':') + 1))}};
  }
  return filter;
}

std::size_t RequestFilter::size() const {
  return static_cast<std::size_t>(std::ranges::find(entries, FunctionId::none, &Entry::whole) - entries.begin());
}

bool RequestFilter::matches(std::size_t entry, std::string_view function, bool may_lack_scope) const {
  if (may_lack_scope && FunctionId{hash_of_name(function)} == entries[entry].last_part) return true;
  while (FunctionId{hash_of_name(function)} != entries[entry].whole) {
    const std::size_t separator = function.find("::");
    if (separator == std::string_view::npos) return false;
    function.remove_prefix(separator + 2);
  }
  return true;
}

}  // namespace eggshell::detail
