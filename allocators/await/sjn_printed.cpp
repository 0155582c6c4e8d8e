#include "allocators/await/sjn.hpp"

namespace await {
namespace {

struct SjnPrinted final : Sjn {
  using Sjn::Sjn;

  // Nothing takes the count down, so it may as well stop at 1.
  void on_record() override { count = 1; }
  void on_acquire(Ticket /*ticket*/) override {}
};

const Listed listed({10, "sjn-printed", "shortest job next, as the paper prints it", Problem::jobs, served<SjnPrinted>,
                     Trait::never_awaits});

}  // namespace
}  // namespace await
