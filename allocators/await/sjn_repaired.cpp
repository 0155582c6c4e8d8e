#include "allocators/await/sjn.hpp"

namespace await {
namespace {

struct SjnRepaired final : Sjn {
  using Sjn::Sjn;

  void on_record() override {
    ++count;
    pick();
  }
  [[nodiscard]] bool may_acquire(int x) const override { return free && x == next && count > 0; }
};

const Listed listed({30, "sjn-repaired", "and record picks too", Problem::jobs, served<SjnRepaired>,
                     Trait::never_awaits});

}  // namespace
}  // namespace await
