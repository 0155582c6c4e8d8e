#pragma once

// The option table: where each member of `options` has to travel.
//
// To add an option, add the member to <eggshell/options.hpp> and a row here. Every row reaches a program that
// `eggshell run` launches. If the option changes how a program behaves under a given schedule, a replay needs it too,
// so it also belongs in `Rules`, and with that in the token.

#include <eggshell/options.hpp>
#include <string_view>
#include <tuple>

namespace eggshell::detail {

/// Whether an option is part of a search's identity. Shards can be merged, and a checkpoint resumed, only if the
/// identities agree.
enum class InIdentity : std::uint8_t {
  no,            ///< It is a budget, or says where things go.
  always,        ///< `options_identity` writes it in the fixed form of format 1.
  if_it_is_set,  ///< Its name is appended when it is not the default, so that older identities stay as they are.
};

template <class Value>
struct OptionRow {
  std::string_view name;
  Value options::* member;
  InIdentity in_identity;
};

template <class Value>
OptionRow(std::string_view, Value options::*, InIdentity) -> OptionRow<Value>;

/// It lacks only `on_progress`, which is no data, and the options of a test framework's adapter.
inline constexpr std::tuple option_table{
    OptionRow{"search", &options::search, InIdentity::always},
    OptionRow{"seed", &options::seed, InIdentity::always},
    OptionRow{"runs", &options::runs, InIdentity::no},
    OptionRow{"time", &options::time, InIdentity::no},
    OptionRow{"memory", &options::memory, InIdentity::no},
    OptionRow{"jobs", &options::jobs, InIdentity::no},
    OptionRow{"properties", &options::properties, InIdentity::always},
    OptionRow{"only", &options::only, InIdentity::always},
    OptionRow{"max-overtakes", &options::max_overtakes, InIdentity::always},
    OptionRow{"max-wait", &options::max_wait, InIdentity::always},
    OptionRow{"timers", &options::timers, InIdentity::always},
    OptionRow{"spurious", &options::spurious, InIdentity::always},
    OptionRow{"stack", &options::stack_size, InIdentity::always},
    OptionRow{"patience", &options::patience, InIdentity::no},
    OptionRow{"shrink-runs", &options::shrink_runs, InIdentity::no},
    OptionRow{"corpus", &options::corpus, InIdentity::no},
    OptionRow{"subject", &options::subject, InIdentity::always},
    OptionRow{"shard", &options::shard, InIdentity::no},
    OptionRow{"checkpoint", &options::checkpoint, InIdentity::no},
    OptionRow{"keep-going", &options::keep_going, InIdentity::if_it_is_set},
    OptionRow{"endless", &options::endless, InIdentity::if_it_is_set},
    OptionRow{"requests", &options::requests, InIdentity::if_it_is_set},
    OptionRow{"starvation-search", &options::starvation_search, InIdentity::always},
    OptionRow{"races", &options::races, InIdentity::if_it_is_set},
    OptionRow{"memory-model", &options::memory_model, InIdentity::if_it_is_set},
    OptionRow{"symmetry", &options::uses_symmetry, InIdentity::no},
    OptionRow{"eager-steps", &options::eager_steps, InIdentity::no},
};

/// Calls `visit(row)` for each row, in order.
template <class Visit>
void for_each_option(const Visit& visit) {
  std::apply([&](const auto&... rows) { (visit(rows), ...); }, option_table);
}

}  // namespace eggshell::detail
