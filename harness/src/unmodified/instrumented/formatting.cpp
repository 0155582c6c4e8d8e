// The printf and scanf functions. The first read the strings that `%s` prints, and some write to a buffer of the
// program's. The second write to their arguments.

#include <charconv>
#include <cstdarg>
#include <cstdio>

#include "unmodified/instrumented/string_operands.hpp"
#include "unmodified/posix/stdio_locks.hpp"

// NOLINTBEGIN(cert-dcl50-cpp,clang-analyzer-valist.Uninitialized): these are C's variadic functions.
namespace eggshell::detail::instrumented {
namespace {

/// Takes from the front of `format` the letters that are among `letters`.
std::string_view take_letters(std::string_view& format, std::string_view letters) {
  const std::string_view taken = format.substr(0, format.find_first_not_of(letters));
  format.remove_prefix(taken.size());
  return taken;
}

/// A width or a precision. It is negative if there is none.
long take_amount(std::string_view& format, std::va_list arguments) {
  if (!take_letters(format, "*").empty()) return va_arg(arguments, int);
  const std::string_view digits = take_letters(format, "0123456789");
  long amount = -1;
  std::from_chars(digits.begin(), digits.end(), amount);
  return amount;
}

/// The strings that a format prints. It stops at a conversion that it does not know, such as a numbered one.
std::vector<Operand> strings_printed(std::string_view format, std::va_list arguments) {
  const auto is_among = [](char letter, std::string_view letters) { return letters.find(letter) != std::string::npos; };
  std::vector<Operand> strings;
  for (std::size_t start = 0; (start = format.find('%')) != std::string_view::npos; format.remove_prefix(1)) {
    format.remove_prefix(start + 1);
    take_letters(format, "-+ #0'I");
    take_amount(format, arguments);
    const long precision = take_letters(format, ".").empty() ? -1
                           : format.starts_with('*')         ? take_amount(format, arguments)
                                                             : std::max(take_amount(format, arguments), 0L);
    const std::string_view length = take_letters(format, "hlLqjzt");
    if (format.empty()) break;
    const char conversion = format.front();
    if (conversion == 's' && length.empty()) {
      strings.push_back(reading_string(va_arg(arguments, const char*),
                                       precision < 0 ? any_length : static_cast<std::size_t>(precision)));
    } else if (is_among(conversion, "diouxXcspn")) {
      // On x86-64 every integer and pointer takes one slot.
      std::ignore = va_arg(arguments, std::uintptr_t);
    } else if (is_among(conversion, "aAeEfFgG")) {
      std::ignore = length == "L" ? va_arg(arguments, long double) : va_arg(arguments, double);
    } else if (!is_among(conversion, "%m")) {
      break;
    }
  }
  return strings;
}

/// Checks what a call of a printf function reads, makes it, and then checks what it has written to `buffer`, if any.
template <class Print>
int print_checked(CodePlace caller, std::span<const char> buffer, const char* format, std::va_list arguments,
                  const Print& print) {
  if (!follows_calls() || format == nullptr) return print();
  {
    const int saved_error = errno;
    const tsan::IgnoreScope ignored;
    std::va_list copy;
    va_copy(copy, arguments);
    const std::vector<Operand> strings =
        tsan::own_order != nullptr ? strings_printed(format, copy) : std::vector<Operand>();
    va_end(copy);
    for (const Operand& text : strings) {
      if (text.size != 0)
        Sharing::get()->races.access_for({posix::address_of(text.start), text.size}, text.kind, caller);
    }
    errno = saved_error;
  }
  const int length = print();
  const auto size = static_cast<std::size_t>(length) + 1;
  if (length >= 0) check_operands({writing(buffer.data(), size < buffer.size() ? size : buffer.size())}, caller);
  return length;
}

/// The size of what a scanf conversion has stored at `target`. It is zero for one that is not known.
std::size_t size_scanned(char conversion, std::string_view length, long width, const char* target) {
  const auto is_among = [&](std::string_view letters) { return letters.find(conversion) != std::string_view::npos; };
  if (conversion == 'p' || length.starts_with('m')) return sizeof target;
  if (is_among("diouxXn")) {
    if (length.starts_with('h')) return length == "h" ? sizeof(short) : sizeof(char);
    return length.empty() ? sizeof(int) : sizeof(long);
  }
  if (is_among("aAeEfFgG")) return length.empty() ? sizeof(float) : sizeof(double);
  if (!length.empty()) return 0;
  if (conversion == 'c') return static_cast<std::size_t>(std::max(width, 1L));
  return is_among("s[") ? string_size(target) : 0;
}

/// What the first `count` conversions of a format have stored. It stops at one that it does not know.
std::vector<Operand> values_scanned(std::string_view format, std::va_list arguments, int count) {
  std::vector<Operand> values;
  for (std::size_t start = 0; count > 0 && (start = format.find('%')) != std::string_view::npos;) {
    format.remove_prefix(start + 1);
    const bool is_skipped = !take_letters(format, "*").empty();
    const long width = take_amount(format, arguments);
    const std::string_view length = take_letters(format, "mhlLqjzt");
    if (format.empty()) break;
    const char conversion = format.front();
    // The first letter of a set may be a closing bracket.
    const std::size_t end = conversion == '[' ? format.find(']', format.starts_with("[^") ? 3 : 2) : 0;
    if (end == std::string_view::npos || conversion == '$') break;
    format.remove_prefix(end + 1);
    if (is_skipped || conversion == '%') continue;
    const char* target = va_arg(arguments, const char*);
    const std::size_t size = size_scanned(conversion, length, width, target);
    if (size == 0) break;
    values.push_back(writing(target, size));
    if (conversion != 'n') --count;
  }
  return values;
}

/// Makes a call of a scanf function, and then checks what it has stored. `text` is its input, if that is a string.
template <class Scan>
int scan_checked(CodePlace caller, const char* text, const char* format, std::va_list arguments, const Scan& scan) {
  if (!is_checked()) return scan();
  std::va_list copy;
  va_copy(copy, arguments);
  const int count = scan();
  const int saved_error = errno;
  const tsan::IgnoreScope ignored;
  std::vector<Operand> operands = values_scanned(format, copy, count);
  va_end(copy);
  if (text != nullptr) operands.push_back(reading_string(text));
  for (const Operand& each : operands)
    Sharing::get()->races.access_for({posix::address_of(each.start), each.size}, each.kind, caller);
  errno = saved_error;
  return count;
}

}  // namespace

/// Defines a function and its form that takes a `va_list`. `before` is the parameters before the format, and `names` is
/// their names. Both end in a comma. `locked` lists the stream that the function locks, if any. `checked` makes the
/// call, and `memory` is what it is told of the string that is printed to or scanned.
// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are lists.
#define EGGSHELL_LIST(...) __VA_ARGS__
#define EGGSHELL_FORMATTED(checked, name, list_name, before, names, memory, locked)                             \
  EGGSHELL_INTERPOSE(int, list_name, EGGSHELL_LIST before const char* format, std::va_list arguments) {         \
    posix::await_streams_among locked;                                                                          \
    return checked(calling_place(), memory, format, arguments,                                                  \
                   [&] { return EGGSHELL_REAL(list_name)(EGGSHELL_LIST names format, arguments); });            \
  }                                                                                                             \
  EGGSHELL_INTERPOSE(int, name, EGGSHELL_LIST before const char* format, ...) {                                 \
    posix::await_streams_among locked;                                                                          \
    std::va_list arguments;                                                                                     \
    va_start(arguments, format);                                                                                \
    const int count = checked(calling_place(), memory, format, arguments,                                       \
                              [&] { return EGGSHELL_REAL(list_name)(EGGSHELL_LIST names format, arguments); }); \
    va_end(arguments);                                                                                          \
    return count;                                                                                               \
  }
#define EGGSHELL_PRINTF(name, list_name, before, names, buffer, locked) \
  EGGSHELL_FORMATTED(print_checked, name, list_name, before, names, std::span<const char> buffer, locked)
#define EGGSHELL_SCANF(...) EGGSHELL_FORMATTED(scan_checked, __VA_ARGS__)
// NOLINTEND(bugprone-macro-parentheses)

EGGSHELL_PRINTF(printf, vprintf, (), (), (), (stdout))
EGGSHELL_PRINTF(fprintf, vfprintf, (std::FILE * stream, ), (stream, ), (), (stream))
EGGSHELL_PRINTF(sprintf, vsprintf, (char* to, ), (to, ), (to, any_length), ())
EGGSHELL_PRINTF(snprintf, vsnprintf, (char* to, std::size_t size, ), (to, size, ), (to, size), ())
EGGSHELL_PRINTF(__printf_chk, __vprintf_chk, (int level, ), (level, ), (), (stdout))
EGGSHELL_PRINTF(__fprintf_chk, __vfprintf_chk, (std::FILE * stream, int level, ), (stream, level, ), (), (stream))
EGGSHELL_PRINTF(__sprintf_chk, __vsprintf_chk, (char* to, int level, std::size_t room, ), (to, level, room, ),
                (to, room), ())
EGGSHELL_PRINTF(__snprintf_chk, __vsnprintf_chk, (char* to, std::size_t size, int level, std::size_t room, ),
                (to, size, level, room, ), (to, size), ())

// glibc's headers give the scanf functions a prefix that depends on the version of the language.
#define EGGSHELL_SCANF_FAMILY(prefix)                                                                    \
  EGGSHELL_SCANF(prefix##scanf, prefix##vscanf, (), (), nullptr, (stdin))                                \
  EGGSHELL_SCANF(prefix##fscanf, prefix##vfscanf, (std::FILE * stream, ), (stream, ), nullptr, (stream)) \
  EGGSHELL_SCANF(prefix##sscanf, prefix##vsscanf, (const char* text, ), (text, ), text, ())
EGGSHELL_SCANF_FAMILY(__isoc99_)
#if __GLIBC_PREREQ(2, 38)
EGGSHELL_SCANF_FAMILY(__isoc23_)
#endif

}  // namespace eggshell::detail::instrumented
// NOLINTEND(cert-dcl50-cpp,clang-analyzer-valist.Uninitialized)
