// Functions of the C library that use a buffer of the program's, other than those for strings and formats. The streams
// lock themselves, so only the program's side of a transfer is checked.

#include <sys/stat.h>

#include <cstdio>
#include <ctime>

#include "unmodified/instrumented/string_operands.hpp"
#include "unmodified/posix/name_watch.hpp"
#include "unmodified/posix/stdio_locks.hpp"
#include "unmodified/posix/task_paths.hpp"

namespace eggshell::detail::instrumented {
namespace {

/// No bytes if the pointer is null.
template <class T>
Operand writing_object(const T* object) {
  return writing(static_cast<const void*>(object), object == nullptr ? 0 : sizeof(T));
}
template <class T>
Operand reading_object(const T* object) {
  return reading(object, object == nullptr ? 0 : sizeof(T));
}

Operand writing_string(const char* text) { return writing(text, string_size(text)); }

/// The bytes that a call has moved, given its result.
std::size_t size_moved(ssize_t result) { return result < 0 ? 0 : static_cast<std::size_t>(result); }

/// The part of a text that a conversion to a number is sure to read: the blanks, the digits, and the byte after them.
Operand reading_number(const char* text) {
  const tsan::IgnoreScope ignored;
  const std::size_t blanks = std::strspn(text, " \t\n");
  const std::size_t sign = text[blanks] == '-' || text[blanks] == '+' ? 1 : 0;
  return reading(text, blanks + sign + std::strspn(text + blanks + sign, "0123456789") + 1);
}

}  // namespace

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types and lists.
/// Defines a function whose operands are known only once the real one has returned `result`.
#define EGGSHELL_FILLING_FUNCTION(Result, name, parameters, arguments, ...) \
  EGGSHELL_INTERPOSE(Result, name, EGGSHELL_EXPAND parameters) {            \
    Result const result = EGGSHELL_REAL(name) arguments;                    \
    EGGSHELL_USES(__VA_ARGS__);                                             \
    return result;                                                          \
  }
/// The same for a function that has a stream among its arguments.
#define EGGSHELL_STREAM_FUNCTION(Result, name, parameters, arguments, ...)             \
  EGGSHELL_INTERPOSE(Result, name, EGGSHELL_EXPAND parameters) {                       \
    if constexpr (std::string_view(#name).find("_unlocked") == std::string_view::npos) \
      posix::await_streams_among arguments;                                            \
    Result const result = EGGSHELL_REAL(name) arguments;                               \
    EGGSHELL_USES(__VA_ARGS__);                                                        \
    return result;                                                                     \
  }
#define EGGSHELL_BLOCK_TRANSFERS(suffix)                                                                            \
  EGGSHELL_STREAM_FUNCTION(int, fputs##suffix, (const char* text, std::FILE* stream), (text, stream),               \
                           reading_string(text))                                                                    \
  EGGSHELL_STREAM_FUNCTION(std::size_t, fwrite##suffix,                                                             \
                           (const void* from, std::size_t size, std::size_t count, std::FILE* stream),              \
                           (from, size, count, stream), reading(from, (size * count)))                              \
  EGGSHELL_STREAM_FUNCTION(std::size_t, fread##suffix,                                                              \
                           (void* to, std::size_t size, std::size_t count, std::FILE* stream),                      \
                           (to, size, count, stream), writing(to, (size * result)))                                 \
  EGGSHELL_STREAM_FUNCTION(std::size_t, __fread##suffix##_chk,                                                      \
                           (void* to, std::size_t room, std::size_t size, std::size_t count, std::FILE* stream),    \
                           (to, room, size, count, stream), writing(to, (size * result)))                           \
  EGGSHELL_STREAM_FUNCTION(char*, fgets##suffix, (char* to, int size, std::FILE* stream), (to, size, stream),       \
                           writing_string(result))                                                                  \
  EGGSHELL_STREAM_FUNCTION(char*, __fgets##suffix##_chk, (char* to, std::size_t room, int size, std::FILE* stream), \
                           (to, room, size, stream), writing_string(result))
#define EGGSHELL_FILE_FUNCTIONS(bits)                                                                            \
  EGGSHELL_FILLING_FUNCTION(ssize_t, pread##bits, (int file, void* to, std::size_t size, off_t offset),          \
                            (file, to, size, offset), writing(to, size_moved(result)))                           \
  EGGSHELL_FILLING_FUNCTION(ssize_t, __pread##bits##_chk,                                                        \
                            (int file, void* to, std::size_t size, off_t offset, std::size_t room),              \
                            (file, to, size, offset, room), writing(to, size_moved(result)))                     \
  EGGSHELL_FILLING_FUNCTION(ssize_t, pwrite##bits, (int file, const void* from, std::size_t size, off_t offset), \
                            (file, from, size, offset), reading(from, size_moved(result)))                       \
  EGGSHELL_INTERPOSE(int, stat##bits, const char* path, struct stat* to) {                                       \
    const int result = EGGSHELL_REAL(stat##bits)(posix::real_task_path(path), to);                               \
    if (result != 0) return result;                                                                              \
    if (posix::NameWatch::installed != nullptr) posix::NameWatch::installed->note_status(path, *to);             \
    EGGSHELL_USES(reading_string(path), writing_object(to));                                                     \
    return result;                                                                                               \
  }                                                                                                              \
  EGGSHELL_FILLING_FUNCTION(int, fstat##bits, (int file, struct stat* to), (file, to),                           \
                            writing_object(result == 0 ? to : nullptr))
#define EGGSHELL_LINE_INPUT(name)                                                                       \
  EGGSHELL_STREAM_FUNCTION(ssize_t, name, (char** line, std::size_t* room, int end, std::FILE* stream), \
                           (line, room, end, stream),                                                   \
                           writing(result > 0 ? *line : nullptr, result > 0 ? size_moved(result) + 1 : 0))
#define EGGSHELL_TO_INTEGER(Result, name)                                                             \
  EGGSHELL_STRING_FUNCTION(Result, name, (const char* text, char** end, int base), (text, end, base), \
                           reading(text, base == 10 ? reading_number(text).size : 1), writing_object(end))
// NOLINTEND(bugprone-macro-parentheses)

EGGSHELL_INTERPOSE(int, puts, const char* text) {
  posix::await_stream(stdout);
  EGGSHELL_USES(reading_string(text));
  return EGGSHELL_REAL(puts)(text);
}
EGGSHELL_BLOCK_TRANSFERS()
EGGSHELL_BLOCK_TRANSFERS(_unlocked)
EGGSHELL_FILE_FUNCTIONS()
EGGSHELL_FILE_FUNCTIONS(64)
EGGSHELL_LINE_INPUT(getdelim)
EGGSHELL_LINE_INPUT(__getdelim)
EGGSHELL_STREAM_FUNCTION(ssize_t, getline, (char** line, std::size_t* room, std::FILE* stream), (line, room, stream),
                         writing(result > 0 ? *line : nullptr, result > 0 ? size_moved(result) + 1 : 0))

// The forms without `_r` write to one buffer in the C library, which all threads share.
EGGSHELL_FILLING_FUNCTION(std::tm*, localtime, (const std::time_t* time), (time), reading_object(time),
                          writing_object(result))
EGGSHELL_FILLING_FUNCTION(std::tm*, gmtime, (const std::time_t* time), (time), reading_object(time),
                          writing_object(result))
EGGSHELL_FILLING_FUNCTION(char*, ctime, (const std::time_t* time), (time), reading_object(time), writing_string(result))
EGGSHELL_FILLING_FUNCTION(char*, asctime, (const std::tm* date), (date), writing_string(result))
EGGSHELL_FILLING_FUNCTION(std::tm*, localtime_r, (const std::time_t* time, std::tm* to), (time, to),
                          reading_object(time), writing_object(result))
EGGSHELL_FILLING_FUNCTION(std::tm*, gmtime_r, (const std::time_t* time, std::tm* to), (time, to), reading_object(time),
                          writing_object(result))
EGGSHELL_FILLING_FUNCTION(char*, ctime_r, (const std::time_t* time, char* to), (time, to), reading_object(time),
                          writing_string(result))
EGGSHELL_FILLING_FUNCTION(char*, asctime_r, (const std::tm* date, char* to), (date, to), writing_string(result))
EGGSHELL_STRING_FUNCTION(std::time_t, mktime, (std::tm * date), (date), writing_object(date))
EGGSHELL_FILLING_FUNCTION(std::size_t, strftime, (char* to, std::size_t size, const char* format, const std::tm* date),
                          (to, size, format, date), writing(to, result == 0 ? 0 : result + 1))

EGGSHELL_TO_INTEGER(long, strtol)
EGGSHELL_TO_INTEGER(unsigned long, strtoul)
EGGSHELL_TO_INTEGER(long long, strtoll)
EGGSHELL_TO_INTEGER(unsigned long long, strtoull)
EGGSHELL_STRING_FUNCTION(double, strtod, (const char* text, char** end), (text, end), reading_number(text),
                         writing_object(end))

using Comparison = int (*)(const void*, const void*);
EGGSHELL_STRING_FUNCTION(void, qsort, (void* items, std::size_t count, std::size_t size, Comparison compare),
                         (items, count, size, compare), writing(items, count > 1 ? count * size : 0))

}  // namespace eggshell::detail::instrumented
