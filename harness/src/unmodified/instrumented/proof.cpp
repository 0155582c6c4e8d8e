// Decides whether a finished search of a rebuilt program is a proof, and says what was not visible.

#include "unmodified/instrumented/sharing.hpp"

namespace eggshell::detail::instrumented {

std::string Sharing::blind_spots(Facts /*facts*/) const {
  return "Switches were also tried at atomics, and at " + counted(places_->count, "place") +
         " where trial runs showed a race on plain data. Code that was not rebuilt was not visible.";
}

bool Sharing::allows_proof(Facts /*facts*/) const { return false; }

}  // namespace eggshell::detail::instrumented
