#pragma once

// The net's names are our own, and need no escaping.

#include "allocators/dining/net.hpp"

namespace dining {

/// A place/transition net of ISO/IEC 15909-2. A test is a pair of arcs. That grammar has no priorities, so those are in
/// `toolspecific` elements.
std::string pnml_of(const Net& net);

/// A test is a dashed line.
std::string dot_of(const Net& net);

}  // namespace dining
