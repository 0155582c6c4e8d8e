#include "unmodified/posix/stdio_locks.hpp"

#include <stdio_ext.h>

#include <cstdarg>
#include <cwchar>

#include "runtime/lock_word.hpp"
#include "unmodified/posix/call.hpp"

namespace eggshell::detail::posix {
namespace {

constexpr const char* stream_kind = "stream";

Cell& lock_of_stream(const Call& call, std::FILE* stream) {
  Cell& cell = call.object(stream, stream_kind).cell;
  if (stream == stdin || stream == stdout || stream == stderr)
    cell.name = stream == stdin ? "stdin" : stream == stdout ? "stdout" : "stderr";
  return cell;
}

/// Under the rules of release 0.1, the lock keeps no thread out.
bool has_own_stream_locks() { return is_controlled() && Runtime::active()->applies(Extension::libc_per_thread); }

bool lock_stream(std::FILE* stream, const Limit& limit) {
  const Call call;
  call.process.has_stream_lock = true;
  Cell& cell = lock_of_stream(call, stream);
  const bool is_nested = lock_word::is_owned_by(cell, call.self);
  if (!is_nested && !call.wait(OpKind::lock, cell, lock_word::is_free, limit)) return false;
  call.runtime.set(cell, is_nested ? cell.word + 1 : lock_word::first_lock_of(call.self));
  call.observe(cell);
  return true;
}

void pass_stream_lock(Cell& cell) {
  if (lock_word::is_owned_by(cell, Runtime::active()->current())) return;
  const Call call;
  call.wait(OpKind::lock, cell, lock_word::is_free);
  call.runtime.note([](Tracer& /*names*/) { return "for one call of stdio"; });
  call.observe(cell);
  call.publish(cell);
}

/// A stream's lock ends with it, and a new stream may get its address.
void forget_stream(std::FILE* stream) {
  if (!is_controlled() || !Process::get().has_stream_lock) return;
  const tsan::IgnoreScope ignored;
  if (Object* object = Process::get().objects.find(address_of(stream), stream_kind))
    Runtime::active()->set(object->cell, 0);
}

}  // namespace

// A stream that no thread has locked explicitly is no scheduling point, or every line of output would be one.
void await_stream(std::FILE* stream) {
  if (!is_controlled() || !Process::get().has_stream_lock) return;
  const tsan::IgnoreScope ignored;
  Process& process = Process::get();
  if (stream != nullptr) {
    Object* object = process.objects.find(address_of(stream), stream_kind);
    if (object != nullptr && __fsetlocking(stream, FSETLOCKING_QUERY) == FSETLOCKING_INTERNAL)
      pass_stream_lock(object->cell);
    return;
  }
  // `exit` flushes the streams without waiting for their locks.
  if (process.is_exiting) return;
  // Other threads add objects while this one waits.
  for (std::ptrdiff_t index = 0; index < process.objects.end() - process.objects.begin(); ++index) {
    Object& object = process.objects.begin()[index];
    if (object.kind == stream_kind && object.cell.word != 0) pass_stream_lock(object.cell);
  }
}

EGGSHELL_INTERPOSE(void, flockfile, std::FILE* stream) {
  if (!has_own_stream_locks()) return EGGSHELL_REAL(flockfile)(stream);
  lock_stream(stream, Limit::none());
}

EGGSHELL_INTERPOSE(int, ftrylockfile, std::FILE* stream) {
  if (!has_own_stream_locks()) return EGGSHELL_REAL(ftrylockfile)(stream);
  return lock_stream(stream, Limit::at_once()) ? 0 : EBUSY;
}

EGGSHELL_INTERPOSE(void, funlockfile, std::FILE* stream) {
  if (!has_own_stream_locks()) return EGGSHELL_REAL(funlockfile)(stream);
  const Call call;
  Cell& cell = lock_of_stream(call, stream);
  if (!lock_word::is_owned_by(cell, call.self)) call.misuse("unlocks", cell, ", which it does not hold");
  if ((cell.word & lock_word::count_mask) > 1) return call.runtime.set(cell, cell.word - 1);
  call.point(OpKind::unlock, cell);
  call.publish(cell);
  call.runtime.set(cell, 0);
  call.point_after();
}

// These definitions are weak. instrumented/ has its own for the functions that use the program's memory, and so may a
// test program.
// NOLINTBEGIN(bugprone-macro-parentheses,cert-dcl50-cpp,clang-analyzer-valist.Uninitialized)
#define EGGSHELL_ITEMS(...) __VA_ARGS__
#define EGGSHELL_WEAK(Result, name, ...)                              \
  [[gnu::weak]] Result interposed_##name(__VA_ARGS__) __asm__(#name); \
  Result interposed_##name(__VA_ARGS__)
#define EGGSHELL_LOCKS(stream, Result, name, parameters, arguments) \
  EGGSHELL_WEAK(Result, name, EGGSHELL_ITEMS parameters) {          \
    await_stream(stream);                                           \
    return EGGSHELL_REAL(name) arguments;                           \
  }
/// A function with a format, and its form that takes a `va_list`.
#define EGGSHELL_LOCKS_TO_FORMAT(stream, name, list_name, parameters, arguments)         \
  EGGSHELL_LOCKS(stream, int, list_name, (EGGSHELL_ITEMS parameters, std::va_list list), \
                 (EGGSHELL_ITEMS arguments, list))                                       \
  EGGSHELL_WEAK(int, name, EGGSHELL_ITEMS parameters, ...) {                             \
    await_stream(stream);                                                                \
    std::va_list list;                                                                   \
    va_start(list, format);                                                              \
    const int result = EGGSHELL_REAL(list_name)(EGGSHELL_ITEMS arguments, list);         \
    va_end(list);                                                                        \
    return result;                                                                       \
  }
#define EGGSHELL_LOCKS_TO_PRINT(Letter, name)                                                                 \
  EGGSHELL_LOCKS_TO_FORMAT(stdout, name, v##name, (const Letter* format), (format))                           \
  EGGSHELL_LOCKS_TO_FORMAT(file, f##name, vf##name, (std::FILE * file, const Letter* format), (file, format)) \
  EGGSHELL_LOCKS_TO_FORMAT(stdout, __##name##_chk, __v##name##_chk, (int level, const Letter* format),        \
                           (level, format))                                                                   \
  EGGSHELL_LOCKS_TO_FORMAT(file, __f##name##_chk, __vf##name##_chk,                                           \
                           (std::FILE * file, int level, const Letter* format), (file, level, format))
#define EGGSHELL_LOCKS_TO_SCAN(prefix)                                                                    \
  EGGSHELL_LOCKS_TO_FORMAT(stdin, prefix##scanf, prefix##vscanf, (const char* format), (format))          \
  EGGSHELL_LOCKS_TO_FORMAT(file, prefix##fscanf, prefix##vfscanf, (std::FILE * file, const char* format), \
                           (file, format))

EGGSHELL_LOCKS_TO_PRINT(char, printf)
EGGSHELL_LOCKS_TO_PRINT(wchar_t, wprintf)
EGGSHELL_LOCKS_TO_SCAN(__isoc99_)
#if __GLIBC_PREREQ(2, 38)
EGGSHELL_LOCKS_TO_SCAN(__isoc23_)
#endif

using std::FILE;
using std::size_t;
EGGSHELL_LOCKS(stdout, int, puts, (const char* text), (text))
EGGSHELL_LOCKS(stdout, int, putchar, (int letter), (letter))
EGGSHELL_LOCKS(stdout, wint_t, putwchar, (wchar_t letter), (letter))
EGGSHELL_LOCKS(stderr, void, perror, (const char* text), (text))
EGGSHELL_LOCKS(stdin, int, getchar, (), ())
EGGSHELL_LOCKS(file, int, fputs, (const char* text, FILE* file), (text, file))
EGGSHELL_LOCKS(file, int, fputws, (const wchar_t* text, FILE* file), (text, file))
EGGSHELL_LOCKS(file, int, fputc, (int letter, FILE* file), (letter, file))
EGGSHELL_LOCKS(file, int, putc, (int letter, FILE* file), (letter, file))
EGGSHELL_LOCKS(file, wint_t, fputwc, (wchar_t letter, FILE* file), (letter, file))
EGGSHELL_LOCKS(file, wint_t, putwc, (wchar_t letter, FILE* file), (letter, file))
EGGSHELL_LOCKS(file, size_t, fwrite, (const void* from, size_t size, size_t count, FILE* file),
               (from, size, count, file))
EGGSHELL_LOCKS(file, int, fflush, (FILE * file), (file))
EGGSHELL_LOCKS(file, int, fgetc, (FILE * file), (file))
EGGSHELL_LOCKS(file, int, getc, (FILE * file), (file))
EGGSHELL_LOCKS(file, wint_t, fgetwc, (FILE * file), (file))
EGGSHELL_LOCKS(file, wint_t, getwc, (FILE * file), (file))
EGGSHELL_LOCKS(file, int, ungetc, (int letter, FILE* file), (letter, file))
EGGSHELL_LOCKS(file, char*, fgets, (char* to, int size, FILE* file), (to, size, file))
EGGSHELL_LOCKS(file, char*, __fgets_chk, (char* to, size_t room, int size, FILE* file), (to, room, size, file))
EGGSHELL_LOCKS(file, wchar_t*, fgetws, (wchar_t * to, int size, FILE* file), (to, size, file))
EGGSHELL_LOCKS(file, size_t, fread, (void* to, size_t size, size_t count, FILE* file), (to, size, count, file))
EGGSHELL_LOCKS(file, size_t, __fread_chk, (void* to, size_t room, size_t size, size_t count, FILE* file),
               (to, room, size, count, file))
EGGSHELL_LOCKS(file, ssize_t, getline, (char** line, size_t* room, FILE* file), (line, room, file))
EGGSHELL_LOCKS(file, ssize_t, getdelim, (char** line, size_t* room, int end, FILE* file), (line, room, end, file))
EGGSHELL_LOCKS(file, ssize_t, __getdelim, (char** line, size_t* room, int end, FILE* file), (line, room, end, file))
EGGSHELL_LOCKS(file, int, fseek, (FILE * file, long offset, int origin), (file, offset, origin))
EGGSHELL_LOCKS(file, int, fseeko, (FILE * file, off_t offset, int origin), (file, offset, origin))
EGGSHELL_LOCKS(file, int, fseeko64, (FILE * file, off_t offset, int origin), (file, offset, origin))
EGGSHELL_LOCKS(file, long, ftell, (FILE * file), (file))
EGGSHELL_LOCKS(file, off_t, ftello, (FILE * file), (file))
EGGSHELL_LOCKS(file, off_t, ftello64, (FILE * file), (file))
EGGSHELL_LOCKS(file, int, fgetpos, (FILE * file, std::fpos_t* position), (file, position))
EGGSHELL_LOCKS(file, int, fsetpos, (FILE * file, const std::fpos_t* position), (file, position))
EGGSHELL_LOCKS(file, void, rewind, (FILE * file), (file))
EGGSHELL_LOCKS(file, void, clearerr, (FILE * file), (file))
EGGSHELL_LOCKS(file, int, feof, (FILE * file), (file))
EGGSHELL_LOCKS(file, int, ferror, (FILE * file), (file))
EGGSHELL_LOCKS(file, int, setvbuf, (FILE * file, char* buffer, int mode, size_t size), (file, buffer, mode, size))
// NOLINTEND(bugprone-macro-parentheses,cert-dcl50-cpp,clang-analyzer-valist.Uninitialized)

EGGSHELL_WEAK(int, fclose, FILE* file) {
  await_stream(file);
  forget_stream(file);
  return EGGSHELL_REAL(fclose)(file);
}

}  // namespace eggshell::detail::posix
