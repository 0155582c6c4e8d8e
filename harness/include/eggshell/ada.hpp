#pragma once

// Ada's tasking: protected objects, server tasks and the asynchronous select. Read ada/entry.hpp first.
//
// You write a class whose members are entries and private data, and give it to a *host*, which is a `protected_object`
// or a `server`. The same class works with either. Only the host's barriers and bodies touch the private data, and they
// run one at a time.
//
//     struct Gate {
//       eggshell::host& host;
//       bool& is_open = host.own(false);
//       eggshell::entry<> pass{host, "pass", eggshell::when([this] { return is_open; })};
//       eggshell::procedure<> open{host, "open", [this] { is_open = true; }};
//     };
//     eggshell::protected_object<Gate> gate;
//     const eggshell::task visitor("visitor", [&] { gate->pass(); });
//     gate->open();

#include <eggshell/ada/abortable_task.hpp>
#include <eggshell/ada/await.hpp>
#include <eggshell/ada/deadline.hpp>
#include <eggshell/ada/protected_object.hpp>
#include <eggshell/ada/server.hpp>
