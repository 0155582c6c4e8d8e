// The functions that create, open, rename and remove files. Each makes the real call, and tells the `FileTracker`.
// Where the real function is variadic, its arguments are passed in the same way as those that are declared here.

#include <dirent.h>
#include <fcntl.h>
#include <sys/socket.h>
#include <sys/un.h>

#include <climits>

#include "unmodified/posix/cancellation.hpp"
#include "unmodified/posix/task_paths.hpp"
#include "unmodified/preload/file_tracker.hpp"

namespace eggshell::detail::preload {
namespace {

/// A path as the `at` functions take it.
struct PathAt {
  int directory;
  const char* name;
};

PathAt here(const char* name) { return {AT_FDCWD, name}; }

/// Runs our own code in the middle of the program's call, and keeps errno.
template <class Work>
auto unnoticed(const Work& work) {
  struct KeptErrno {
    int value = errno;
    KeptErrno() = default;
    KeptErrno(const KeptErrno&) = delete;
    KeptErrno& operator=(const KeptErrno&) = delete;
    ~KeptErrno() { errno = value; }
  };
  const tsan::IgnoreScope ignored;
  const KeptErrno kept;
  return work();
}

/// Empty if there is no such file.
std::string resolved(const std::string& path) {
  std::array<char, PATH_MAX> room{};
  return realpath(path.c_str(), room.data()) != nullptr ? room.data() : "";
}

std::string joined(PathAt path) {
  std::string name = path.name == nullptr ? "" : path.name;
  if (name.starts_with('/')) return name;
  return (path.directory == AT_FDCWD ? "." : "/proc/self/fd/" + std::to_string(path.directory)) + '/' + name;
}

/// The absolute path of the directory entry itself, which need not exist and may be a symbolic link.
std::string entry_of(PathAt path) {
  std::string name = joined(path);
  while (name.size() > 1 && name.ends_with('/')) name.pop_back();
  const std::size_t slash = name.rfind('/');
  const std::string parent = resolved(name.substr(0, slash + 1));
  return (parent == "/" ? "" : parent) + name.substr(slash);
}

bool has_entry(const std::string& path) {
  struct stat status{};
  return lstat(path.c_str(), &status) == 0;
}

/// Whether it is a regular file whose content only a writer changes.
bool holds_data(const std::string& path, const struct stat& status) {
  return S_ISREG(status.st_mode) && !path.empty() && !path.starts_with("/proc/") && !path.starts_with("/sys/");
}

bool is_standard_stream(std::string_view name) {
  return name.starts_with("/dev/std") || name.starts_with("/dev/fd/") || name.starts_with("/proc/self/fd/");
}

bool has_succeeded(int result) { return result >= 0; }
template <class T>
bool has_succeeded(const T* result) {
  return result != nullptr;
}

/// `call` opens the file with these flags.
template <class Call>
auto opening(PathAt path, int flags, const Call& call) {
  FileTracker* files = FileTracker::for_caller();
  if (files == nullptr || path.name == nullptr || (flags & (O_PATH | O_DIRECTORY)) != 0) return call();
  const bool writes = (flags & O_ACCMODE) != O_RDONLY;
  struct stat before{};
  const bool existed = unnoticed([&] { return fstatat(path.directory, path.name, &before, 0) == 0; });
  const bool is_followed = unnoticed([&] {
    if (is_standard_stream(path.name) || (existed && !holds_data(resolved(joined(path)), before))) return false;
    if (existed ? writes : (flags & O_CREAT) != 0) files->before_change();
    return true;
  });
  const auto result = call();
  if (!is_followed || !has_succeeded(result)) return result;
  unnoticed([&] {
    const std::string file = resolved(joined(path));
    if (!existed) {
      if ((flags & O_CREAT) != 0) files->note_created(file);
    } else if (!writes) {
      files->note_observed(file, before);
    } else {
      (flags & O_TRUNC) != 0 ? files->note_emptied(file) : files->note_changed(file);
    }
  });
  return result;
}

int flags_of_mode(const char* mode) {
  return unnoticed([&] {
    const std::string_view letters = mode;
    if (letters.starts_with('w')) return O_WRONLY | O_CREAT | O_TRUNC;
    if (letters.starts_with('a')) return O_WRONLY | O_CREAT;
    return letters.find('+') != std::string_view::npos ? O_RDWR : O_RDONLY;
  });
}

/// `call` changes the file system. If it succeeds, `note` is called with the tracker.
template <class Call, class Note>
auto changing(const Call& call, const Note& note) {
  FileTracker* files = FileTracker::for_caller();
  if (files == nullptr) return call();
  unnoticed([&] { files->before_change(); });
  const auto result = call();
  if (has_succeeded(result)) unnoticed([&] { note(*files); });
  return result;
}

/// `call` fails if the path exists. The name is read after the call, which may have filled in a template.
template <class Call>
auto creating(PathAt path, const Call& call) {
  return changing(call, [&](FileTracker& files) { files.note_created(entry_of(path)); });
}

template <class Call>
int removing(PathAt path, const Call& call) {
  if (FileTracker::for_caller() == nullptr) return call();
  const std::string entry = unnoticed([&] { return entry_of(path); });
  return changing(call, [&](FileTracker& files) { files.note_removed(entry); });
}

template <class Call>
int renaming(PathAt from, PathAt to, unsigned flags, const Call& call) {
  if (FileTracker::for_caller() == nullptr) return call();
  const std::string source = unnoticed([&] { return entry_of(from); });
  const std::string target = unnoticed([&] { return entry_of(to); });
  const bool replaces = unnoticed([&] { return has_entry(target); });
  return changing(call, [&](FileTracker& files) {
    files.note_renamed(source, target, replaces);
    if ((flags & RENAME_EXCHANGE) != 0) files.note_created(source);
  });
}

/// Where glibc keeps a shared memory object or a named semaphore.
std::string shared_memory_path(const char* prefix, std::string_view name) {
  return unnoticed([&] {
    return std::string("/dev/shm/") + prefix +
           std::string(name.substr(std::min(name.find_first_not_of('/'), name.size())));
  });
}

}  // namespace

void FileTracker::note_status(const char* name, const struct stat& status) {
  if (for_caller() == nullptr || !S_ISREG(status.st_mode)) return;
  unnoticed([&] {
    const std::string path = resolved(name);
    if (!is_standard_stream(name) && holds_data(path, status)) note_observed(path, status);
  });
}

// Each of these has a second name, for programs that are built with 64-bit file offsets.
#define EGGSHELL_FILE_FUNCTIONS(bits)                                                                                  \
  EGGSHELL_INTERPOSE(int, open##bits, const char* name, int flags, mode_t mode) {                                      \
    name = posix::real_task_path(name);                                                                                \
    posix::pass_cancellation_point();                                                                                  \
    return opening(here(name), flags, [&] { return EGGSHELL_REAL(open##bits)(name, flags, mode); });                   \
  }                                                                                                                    \
  EGGSHELL_INTERPOSE(int, openat##bits, int directory, const char* name, int flags, mode_t mode) {                     \
    name = posix::real_task_path(name);                                                                                \
    posix::pass_cancellation_point();                                                                                  \
    return opening({directory, name}, flags,                                                                           \
                   [&] { return EGGSHELL_REAL(openat##bits)(directory, name, flags, mode); });                         \
  }                                                                                                                    \
  EGGSHELL_INTERPOSE(int, __open##bits##_2, const char* name, int flags) {                                             \
    name = posix::real_task_path(name);                                                                                \
    posix::pass_cancellation_point();                                                                                  \
    return opening(here(name), flags, [&] { return EGGSHELL_REAL(__open##bits##_2)(name, flags); });                   \
  }                                                                                                                    \
  EGGSHELL_INTERPOSE(int, __openat##bits##_2, int directory, const char* name, int flags) {                            \
    name = posix::real_task_path(name);                                                                                \
    posix::pass_cancellation_point();                                                                                  \
    return opening({directory, name}, flags,                                                                           \
                   [&] { return EGGSHELL_REAL(__openat##bits##_2)(directory, name, flags); });                         \
  }                                                                                                                    \
  EGGSHELL_INTERPOSE(int, creat##bits, const char* name, mode_t mode) {                                                \
    return interposed_open##bits(name, O_WRONLY | O_CREAT | O_TRUNC, mode);                                            \
  }                                                                                                                    \
  EGGSHELL_INTERPOSE(FILE*, fopen##bits, const char* name, const char* mode) {                                         \
    name = posix::real_task_path(name);                                                                                \
    if (FileTracker::for_caller() == nullptr) return EGGSHELL_REAL(fopen##bits)(name, mode);                           \
    return opening(here(name), flags_of_mode(mode), [&] { return EGGSHELL_REAL(fopen##bits)(name, mode); });           \
  }                                                                                                                    \
  EGGSHELL_INTERPOSE(FILE*, freopen##bits, const char* name, const char* mode, FILE* stream) {                         \
    if (FileTracker::for_caller() == nullptr) return EGGSHELL_REAL(freopen##bits)(name, mode, stream);                 \
    return opening(here(name), flags_of_mode(mode), [&] { return EGGSHELL_REAL(freopen##bits)(name, mode, stream); }); \
  }                                                                                                                    \
  EGGSHELL_INTERPOSE(int, mkostemps##bits, char* name, int suffix, int flags) {                                        \
    return creating(here(name), [&] { return EGGSHELL_REAL(mkostemps##bits)(name, suffix, flags); });                  \
  }                                                                                                                    \
  EGGSHELL_INTERPOSE(int, mkstemps##bits, char* name, int suffix) {                                                    \
    return interposed_mkostemps##bits(name, suffix, 0);                                                                \
  }                                                                                                                    \
  EGGSHELL_INTERPOSE(int, mkostemp##bits, char* name, int flags) {                                                     \
    return interposed_mkostemps##bits(name, 0, flags);                                                                 \
  }                                                                                                                    \
  EGGSHELL_INTERPOSE(int, mkstemp##bits, char* name) { return interposed_mkostemps##bits(name, 0, 0); }                \
  EGGSHELL_INTERPOSE(int, truncate##bits, const char* name, off_t size) {                                              \
    return changing([&] { return EGGSHELL_REAL(truncate##bits)(name, size); },                                         \
                    [&](FileTracker& files) { files.note_changed(resolved(name)); });                                  \
  }

EGGSHELL_FILE_FUNCTIONS()
EGGSHELL_FILE_FUNCTIONS(64)

EGGSHELL_INTERPOSE(int, access, const char* name, int mode) {
  return EGGSHELL_REAL(access)(posix::real_task_path(name), mode);
}

EGGSHELL_INTERPOSE(DIR*, opendir, const char* name) { return EGGSHELL_REAL(opendir)(posix::real_task_path(name)); }

EGGSHELL_INTERPOSE(int, mkdirat, int directory, const char* name, mode_t mode) {
  return creating({directory, name}, [&] { return EGGSHELL_REAL(mkdirat)(directory, name, mode); });
}

EGGSHELL_INTERPOSE(int, mkdir, const char* name, mode_t mode) { return interposed_mkdirat(AT_FDCWD, name, mode); }

EGGSHELL_INTERPOSE(char*, mkdtemp, char* name) {
  return creating(here(name), [&] { return EGGSHELL_REAL(mkdtemp)(name); });
}

EGGSHELL_INTERPOSE(int, mknodat, int directory, const char* name, mode_t mode, dev_t device) {
  return creating({directory, name}, [&] { return EGGSHELL_REAL(mknodat)(directory, name, mode, device); });
}

EGGSHELL_INTERPOSE(int, mknod, const char* name, mode_t mode, dev_t device) {
  return interposed_mknodat(AT_FDCWD, name, mode, device);
}

EGGSHELL_INTERPOSE(int, mkfifoat, int directory, const char* name, mode_t mode) {
  return interposed_mknodat(directory, name, mode | S_IFIFO, 0);
}

EGGSHELL_INTERPOSE(int, mkfifo, const char* name, mode_t mode) { return interposed_mkfifoat(AT_FDCWD, name, mode); }

EGGSHELL_INTERPOSE(int, symlinkat, const char* target, int directory, const char* name) {
  return creating({directory, name}, [&] { return EGGSHELL_REAL(symlinkat)(target, directory, name); });
}

EGGSHELL_INTERPOSE(int, symlink, const char* target, const char* name) {
  return interposed_symlinkat(target, AT_FDCWD, name);
}

EGGSHELL_INTERPOSE(int, linkat, int from_directory, const char* from, int directory, const char* name, int flags) {
  return changing([&] { return EGGSHELL_REAL(linkat)(from_directory, from, directory, name, flags); },
                  [&](FileTracker& files) {
                    // The old file can now be written under a name that is the run's own.
                    const std::string old = resolved(joined({from_directory, from}));
                    if (struct stat status{}; stat(old.c_str(), &status) == 0) files.note_observed(old, status);
                    files.note_created(entry_of({directory, name}));
                  });
}

EGGSHELL_INTERPOSE(int, link, const char* from, const char* name) {
  return interposed_linkat(AT_FDCWD, from, AT_FDCWD, name, 0);
}

EGGSHELL_INTERPOSE(int, bind, int socket, const sockaddr* address, socklen_t size) {
  constexpr std::size_t start = offsetof(sockaddr_un, sun_path);
  const auto call = [&] { return EGGSHELL_REAL(bind)(socket, address, size); };
  if (FileTracker::for_caller() == nullptr || address == nullptr) return call();
  // A port or an abstract name is free again once its socket is closed, but runs side by side would compete for it.
  return changing(call, [&](FileTracker& files) {
    if (address->sa_family != AF_UNIX || size <= start) return;
    const std::string name(reinterpret_cast<const char*>(address) + start, size - start);
    if (name.front() != '\0') files.note_created(entry_of(here(name.c_str())));
  });
}

EGGSHELL_INTERPOSE(int, unlinkat, int directory, const char* name, int flags) {
  return removing({directory, name}, [&] { return EGGSHELL_REAL(unlinkat)(directory, name, flags); });
}

EGGSHELL_INTERPOSE(int, unlink, const char* name) { return interposed_unlinkat(AT_FDCWD, name, 0); }

EGGSHELL_INTERPOSE(int, rmdir, const char* name) { return interposed_unlinkat(AT_FDCWD, name, AT_REMOVEDIR); }

EGGSHELL_INTERPOSE(int, remove, const char* name) {
  return removing(here(name), [&] { return EGGSHELL_REAL(remove)(name); });
}

EGGSHELL_INTERPOSE(int, renameat2, int from_directory, const char* from, int directory, const char* to,
                   unsigned flags) {
  return renaming({from_directory, from}, {directory, to}, flags,
                  [&] { return EGGSHELL_REAL(renameat2)(from_directory, from, directory, to, flags); });
}

EGGSHELL_INTERPOSE(int, renameat, int from_directory, const char* from, int directory, const char* to) {
  return interposed_renameat2(from_directory, from, directory, to, 0);
}

EGGSHELL_INTERPOSE(int, rename, const char* from, const char* to) {
  return interposed_renameat2(AT_FDCWD, from, AT_FDCWD, to, 0);
}

EGGSHELL_INTERPOSE(int, shm_open, const char* name, int flags, mode_t mode) {
  const auto call = [&] { return EGGSHELL_REAL(shm_open)(name, flags, mode); };
  if (FileTracker::for_caller() == nullptr) return call();
  return opening(here(shared_memory_path("", name).c_str()), flags, call);
}

EGGSHELL_INTERPOSE(int, shm_unlink, const char* name) {
  const auto call = [&] { return EGGSHELL_REAL(shm_unlink)(name); };
  return FileTracker::for_caller() == nullptr ? call() : removing(here(shared_memory_path("", name).c_str()), call);
}

EGGSHELL_INTERPOSE(int, sem_unlink, const char* name) {
  const auto call = [&] { return EGGSHELL_REAL(sem_unlink)(name); };
  return FileTracker::for_caller() == nullptr ? call() : removing(here(shared_memory_path("sem.", name).c_str()), call);
}

}  // namespace eggshell::detail::preload
