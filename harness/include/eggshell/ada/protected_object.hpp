#pragma once

// Ada's protected object: entries that their callers serve, in atomic actions.
//
//     struct Lock {
//       eggshell::host& host;
//       bool& held = host.own(false);
//       eggshell::entry<> acquire{host, "acquire", eggshell::when([this] { return !held; }), [this] { held = true; }};
//       eggshell::procedure<> release{host, "release", [this] { held = false; }};
//     };
//     eggshell::protected_object<Lock> lock({.name = "lock"});
//     lock->acquire();
//     lock->release();

#include <eggshell/ada/entry.hpp>

namespace eggshell {

/// Runs T's entries and procedures as an Ada protected object does. A call is one atomic action, which ends by
/// serving every queued call whose barrier is open before any other task gets in: the eggshell model.
/// Barriers and bodies may call the procedures and functions of other protected objects, and use no other primitive.
///
/// T is constructed from a `host&` and `arguments`. Destroying the object throws program_error in queued callers.
template <class T>
class protected_object {
 public:
  template <class... Arguments>
  explicit protected_object(const host_options& options = {}, Arguments&&... arguments)
      : host_(detail::HostKind::object, options), text_{host_.facade(), std::forward<Arguments>(arguments)...} {}
  ~protected_object() { host_.close(); }
  protected_object(const protected_object&) = delete;
  protected_object& operator=(const protected_object&) = delete;

  /// Gives access to the entries, in order to call them.
  T* operator->() { return &text_; }

 private:
  detail::HostHandle host_;
  T text_;
};

}  // namespace eggshell
