#pragma once

// The C library's thread-local variables that a program can observe. A task's storage starts as a copy of the OS
// thread's, or is the OS thread's, so these are set as each task starts or resumes.

#include <clocale>
#include <cstddef>

namespace eggshell::detail::posix {

/// glibc's record of the last error of `dlopen` or `dlsym`.
struct LoaderError;

/// The values with which a thread starts, or those that it had when it was suspended.
struct LibcVariables {
  /// Finds the variables that have no public name. It must come before `of_running_thread`.
  static void prepare();
  static LibcVariables of_running_thread();
  /// Gives these values to the running thread. `present` must be what `of_running_thread` would return.
  void replace(const LibcVariables& present) const;

  locale_t locale = LC_GLOBAL_LOCALE;
  int host_error = 0;
  LoaderError* loader_error = nullptr;
};

/// While it lives, our own calls of `dlsym` leave alone the message that the program gets, or has got, from `dlerror`.
/// It uses no template, since the linker may have picked an instrumented copy of that.
class KeptLoaderError {
 public:
  KeptLoaderError();
  ~KeptLoaderError();
  KeptLoaderError(const KeptLoaderError&) = delete;
  KeptLoaderError& operator=(const KeptLoaderError&) = delete;

 private:
  LoaderError* kept_;
};

}  // namespace eggshell::detail::posix
