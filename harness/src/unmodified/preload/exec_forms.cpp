// The forms of exec that glibc builds on its own `execve` and `execvpe`, with no call that we would see.

#include <alloca.h>
#include <unistd.h>

#include <cstdarg>

#include "unmodified/posix/call.hpp"

// NOLINTBEGIN(cert-dcl50-cpp,clang-analyzer-valist.Uninitialized): these are C's variadic functions.
namespace eggshell::detail::preload {
namespace {

/// Calls `start` with an array of `first` and the arguments up to a null. A forked child may not allocate.
template <class Start>
int with_listed_arguments(char* first, std::va_list rest, const Start& start) {
  std::va_list copy;
  va_copy(copy, rest);
  std::size_t count = 1;
  for (const char* word = first; word != nullptr; word = va_arg(copy, char*)) ++count;
  va_end(copy);
  auto** arguments = static_cast<char**>(alloca(count * sizeof(char*)));
  arguments[0] = first;
  for (std::size_t index = 1; index < count; ++index) arguments[index] = va_arg(rest, char*);
  return start(arguments);
}

}  // namespace

EGGSHELL_INTERPOSE(int, execl, const char* path, char* first, ...) {
  std::va_list rest;
  va_start(rest, first);
  const int result = with_listed_arguments(first, rest, [&](char** arguments) { return execv(path, arguments); });
  va_end(rest);
  return result;
}

EGGSHELL_INTERPOSE(int, execlp, const char* name, char* first, ...) {
  std::va_list rest;
  va_start(rest, first);
  const int result = with_listed_arguments(first, rest, [&](char** arguments) { return execvp(name, arguments); });
  va_end(rest);
  return result;
}

EGGSHELL_INTERPOSE(int, execle, const char* path, char* first, ...) {
  std::va_list rest;
  va_start(rest, first);
  const int result = with_listed_arguments(
      first, rest, [&](char** arguments) { return execve(path, arguments, va_arg(rest, char**)); });
  va_end(rest);
  return result;
}

EGGSHELL_INTERPOSE(int, execvpe, const char* name, char** arguments, char** environment) {
  EGGSHELL_ONLY_IN_TASKS(execvpe, name, arguments, environment);
  posix::Call().refuse("execvpe", ". Name the program that it starts instead");
}

EGGSHELL_INTERPOSE(int, fexecve, int file, char** arguments, char** environment) {
  EGGSHELL_ONLY_IN_TASKS(fexecve, file, arguments, environment);
  posix::Call().refuse("fexecve", ". Name the program that it starts instead");
}

EGGSHELL_INTERPOSE(int, execveat, int directory, const char* path, char** arguments, char** environment, int flags) {
  EGGSHELL_ONLY_IN_TASKS(execveat, directory, path, arguments, environment, flags);
  posix::Call().refuse("execveat", ". Name the program that it starts instead");
}

}  // namespace eggshell::detail::preload
// NOLINTEND(cert-dcl50-cpp,clang-analyzer-valist.Uninitialized)
