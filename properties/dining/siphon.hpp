#pragma once

#include "allocators/dining/net.hpp"

namespace dining {

/// A siphon is a set of places such that whatever marks one also needs one, so once it is empty it stays empty.
/// This finds one that starts marked and is empty in `dead`, and has no smaller such siphon inside it. It is empty if
/// there is none.
std::vector<std::size_t> emptied_siphon(const Net& net, const Net::Marking& dead);

}  // namespace dining
