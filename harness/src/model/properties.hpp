#pragma once

// The property table: all that the library knows about a property apart from how to find its violations.
//
// To add a property, add its enumerator and its place in `all_properties` to <eggshell/property.hpp>, and a row here.

#include <algorithm>
#include <array>
#include <eggshell/property.hpp>
#include <string_view>

#include "base/ids.hpp"

namespace eggshell::detail {

enum class PropertyKind : std::uint8_t {
  /// One run shows a violation, which is reported if the user has selected the property.
  selectable,
  /// One run shows a violation, which is always reported and always ends the run.
  always_checked,
  /// A counterexample is a cycle in which one request or event is never served.
  liveness,
  /// The same, for all the events of a progress set.
  liveness_of_sets,
  /// The worst case of a number, over all the paths of a graph.
  bound,
};

/// What a liveness verdict assumes of the scheduler.
enum class FairnessKind : std::uint8_t {
  none,
  weak,                       ///< A task that stays able to move does move.
  strong,                     ///< A task that is able to move again and again does move.
  fair_choice,                ///< Every move of a state that keeps coming back is taken.
  fair_choice_with_priority,  ///< The same, after the moves of lower priority have been left out.
};

struct PropertyRow {
  property which;
  std::string_view name;  ///< In reports, in JSON and on the command line.
  PropertyKind kind;
  FairnessKind fairness = FairnessKind::none;
};

/// In the order of the enumerators.
inline constexpr std::array property_table{
    PropertyRow{property::exclusion, "exclusion", PropertyKind::selectable},
    PropertyRow{property::deadlock, "deadlock", PropertyKind::selectable},
    PropertyRow{property::stall, "stall", PropertyKind::selectable},
    PropertyRow{property::starvation, "starvation", PropertyKind::liveness, FairnessKind::weak},
    PropertyRow{property::overtakes, "overtakes", PropertyKind::bound},
    PropertyRow{property::wait, "wait", PropertyKind::bound},
    PropertyRow{property::assertion, "assertion", PropertyKind::always_checked},
    PropertyRow{property::exception, "exception", PropertyKind::always_checked},
    PropertyRow{property::misuse, "misuse", PropertyKind::always_checked},
    PropertyRow{property::livelock, "livelock", PropertyKind::always_checked},
    PropertyRow{property::crash, "crash", PropertyKind::always_checked},
    PropertyRow{property::sometimes, "sometimes", PropertyKind::selectable},
    PropertyRow{property::race, "race", PropertyKind::always_checked},
    PropertyRow{property::safety, "safety", PropertyKind::selectable},
    PropertyRow{property::progress, "progress", PropertyKind::liveness_of_sets, FairnessKind::fair_choice},
    PropertyRow{property::measure, "measure", PropertyKind::selectable},
    PropertyRow{property::congested, "congested", PropertyKind::liveness_of_sets,
                FairnessKind::fair_choice_with_priority},
    PropertyRow{property::class_starvation, "class-starvation", PropertyKind::liveness_of_sets, FairnessKind::weak},
    PropertyRow{property::strong_starvation, "strong-starvation", PropertyKind::liveness, FairnessKind::strong},
    PropertyRow{property::strong_class_starvation, "strong-class-starvation", PropertyKind::liveness_of_sets,
                FairnessKind::strong},
    PropertyRow{property::linearizability, "linearizability", PropertyKind::always_checked},
};

static_assert(std::ranges::equal(property_table, all_properties, {}, &PropertyRow::which),
              "the property table must list `all_properties`, in their order");
static_assert(property_table.size() <= 32, "a property_set has 32 bits");

constexpr const PropertyRow& row_of(property which) { return property_table[raw(which)]; }

constexpr property_set properties_of_kind(PropertyKind kind) {
  property_set members;
  for (const PropertyRow& row : property_table) {
    if (row.kind == kind) members.insert(row.which);
  }
  return members;
}

inline constexpr property_set always_checked = properties_of_kind(PropertyKind::always_checked);
inline constexpr property_set liveness =
    properties_of_kind(PropertyKind::liveness) | properties_of_kind(PropertyKind::liveness_of_sets);
/// The properties that only a whole graph can settle.
inline constexpr property_set graph_questions = liveness | properties_of_kind(PropertyKind::bound);

/// Whether a run cannot go on after this violation.
constexpr bool is_fatal(property which) { return which == property::deadlock || always_checked.contains(which); }
constexpr bool is_about_sets(property which) { return row_of(which).kind == PropertyKind::liveness_of_sets; }
constexpr bool assumes_strong_fairness(property which) { return row_of(which).fairness == FairnessKind::strong; }

}  // namespace eggshell::detail
