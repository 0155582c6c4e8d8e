#pragma once

// Everything that stands in for a part of the standard library.

#include <eggshell/atomic.hpp>
#include <eggshell/barrier.hpp>
#include <eggshell/chrono.hpp>
#include <eggshell/condition_variable.hpp>
#include <eggshell/future.hpp>
#include <eggshell/latch.hpp>
#include <eggshell/mutex.hpp>
#include <eggshell/semaphore.hpp>
#include <eggshell/shared_mutex.hpp>
#include <eggshell/stop_token.hpp>
#include <eggshell/task_local.hpp>
#include <eggshell/thread.hpp>
