#pragma once

// As in <atomic>. Every operation is sequentially consistent, whatever order it names, and a verdict says so if it saw
// a weaker one. A weak compare-and-swap may fail for no reason (`options::spurious`). `wait` ends only after a
// notification.

#include <eggshell/detail/atomic_functions.hpp>
#include <eggshell/detail/atomic_ref.hpp>
#include <eggshell/detail/atomic_smart_pointer.hpp>
#include <eggshell/detail/atomic_value.hpp>
