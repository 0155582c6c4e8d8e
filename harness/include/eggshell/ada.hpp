#pragma once

// Ada's tasking: protected objects, server tasks and the asynchronous select.

#include <eggshell/ada/deadline.hpp>
#include <eggshell/ada/protected_object.hpp>
#include <eggshell/ada/server.hpp>
