#pragma once

// Ada's tasking: protected objects, server tasks and the asynchronous select.

#include <eggshell/ada/abortable_task.hpp>
#include <eggshell/ada/await.hpp>
#include <eggshell/ada/deadline.hpp>
#include <eggshell/ada/protected_object.hpp>
#include <eggshell/ada/server.hpp>
