#include "allocators/await/sjn.hpp"

namespace await {
namespace {

struct SjnHalf final : Sjn {
  using Sjn::Sjn;
};

const Listed listed({20, "sjn-half", "and acquire forgets the job", Problem::jobs, served<SjnHalf>,
                     Trait::never_awaits});

}  // namespace
}  // namespace await
