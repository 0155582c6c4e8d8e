#pragma once

// The core: primitives, properties, searches and reports. Ada's tasking is in <eggshell/ada.hpp>.

#include <eggshell/check.hpp>
#include <eggshell/choose.hpp>
#include <eggshell/corpus.hpp>
#include <eggshell/ensure.hpp>
#include <eggshell/event.hpp>
#include <eggshell/invariant.hpp>
#include <eggshell/primitives.hpp>
#include <eggshell/region.hpp>
#include <eggshell/report.hpp>
#include <eggshell/request.hpp>
#include <eggshell/state.hpp>
#include <eggshell/task.hpp>
