// The C library's memory and string functions. It was not rebuilt, so each tells the race detector what it reads and
// writes before it calls the real one. A function that stops early, as at a difference, counts only what it needed.

#include "unmodified/instrumented/string_operands.hpp"

namespace eggshell::detail::instrumented {
namespace {

enum class Comparing : std::uint8_t { bytes, strings, strings_of_any_case };

/// How many bytes of each side a comparison reads.
std::size_t compared_size(const void* one, const void* other, std::size_t most, Comparing how) {
  const tsan::IgnoreScope ignored;
  const auto letter_at = [&](const void* start, std::size_t index) -> int {
    const unsigned char letter = static_cast<const unsigned char*>(start)[index];
    return how == Comparing::strings_of_any_case ? std::tolower(letter) : letter;
  };
  for (std::size_t index = 0; index < most; ++index) {
    const int letter = letter_at(one, index);
    if (letter != letter_at(other, index) || (letter == 0 && how != Comparing::bytes)) return index + 1;
  }
  return most;
}

/// The bytes from `start` to the one that a search has found, or `whole` if it found none.
Operand reading_up_to(const void* start, const void* found, std::size_t whole) {
  return reading(start, found == nullptr ? whole : posix::address_of(found) - posix::address_of(start) + 1);
}

/// What appending at most `most` letters writes.
Operand appending(const char* to, const char* from, std::size_t most) {
  const std::size_t size = string_size(from, most);
  return writing(to + string_size(to) - 1, size != 0 && from[size - 1] == '\0' ? size : size + 1);
}

}  // namespace

// With _FORTIFY_SOURCE the compiler calls a form of each writing function that also gets the room in the destination.
// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types and lists.
#define EGGSHELL_WRITING_FUNCTION(Result, name, parameters, arguments, ...)                        \
  EGGSHELL_STRING_FUNCTION(Result, name, parameters, arguments, __VA_ARGS__)                       \
  EGGSHELL_STRING_FUNCTION(Result, __##name##_chk, (EGGSHELL_EXPAND parameters, std::size_t room), \
                           (EGGSHELL_EXPAND arguments, room), __VA_ARGS__)
#define EGGSHELL_COPY(name, Letter, unit)                                                                           \
  EGGSHELL_WRITING_FUNCTION(Letter*, name, (Letter * to, const Letter* from, std::size_t count), (to, from, count), \
                            reading(from, count*(unit)), writing(to, count*(unit)))
#define EGGSHELL_COMPARISON(name, Letter, how)                                                                        \
  EGGSHELL_STRING_FUNCTION(int, name, (const Letter* one, const Letter* other, std::size_t most), (one, other, most), \
                           reading(one, compared_size(one, other, most, how)),                                        \
                           reading(other, compared_size(one, other, most, how)))
#define EGGSHELL_WHOLE_COMPARISON(name, how)                                              \
  EGGSHELL_STRING_FUNCTION(int, name, (const char* one, const char* other), (one, other), \
                           reading(one, compared_size(one, other, any_length, how)),      \
                           reading(other, compared_size(one, other, any_length, how)))
// NOLINTEND(bugprone-macro-parentheses)

EGGSHELL_COPY(memcpy, void, 1)
EGGSHELL_COPY(memmove, void, 1)
EGGSHELL_COPY(mempcpy, void, 1)
EGGSHELL_COPY(wmemcpy, wchar_t, sizeof(wchar_t))
EGGSHELL_COPY(wmemmove, wchar_t, sizeof(wchar_t))
EGGSHELL_WRITING_FUNCTION(void*, memset, (void* to, int value, std::size_t size), (to, value, size), writing(to, size))
EGGSHELL_WRITING_FUNCTION(wchar_t*, wmemset, (wchar_t * to, wchar_t value, std::size_t count), (to, value, count),
                          writing(to, count * sizeof value))
EGGSHELL_WRITING_FUNCTION(void, explicit_bzero, (void* to, std::size_t size), (to, size), writing(to, size))
EGGSHELL_STRING_FUNCTION(void, bzero, (void* to, std::size_t size), (to, size), writing(to, size))

EGGSHELL_WRITING_FUNCTION(char*, strcpy, (char* to, const char* from), (to, from), reading_string(from),
                          writing(to, string_size(from)))
EGGSHELL_WRITING_FUNCTION(char*, stpcpy, (char* to, const char* from), (to, from), reading_string(from),
                          writing(to, string_size(from)))
EGGSHELL_WRITING_FUNCTION(char*, strncpy, (char* to, const char* from, std::size_t size), (to, from, size),
                          reading_string(from, size), writing(to, size))
EGGSHELL_WRITING_FUNCTION(char*, strcat, (char* to, const char* from), (to, from), reading_string(from),
                          reading_string(to), appending(to, from, any_length))
EGGSHELL_WRITING_FUNCTION(char*, strncat, (char* to, const char* from, std::size_t most), (to, from, most),
                          reading_string(from, most), reading_string(to), appending(to, from, most))

EGGSHELL_COMPARISON(memcmp, void, Comparing::bytes)
EGGSHELL_COMPARISON(bcmp, void, Comparing::bytes)
EGGSHELL_COMPARISON(strncmp, char, Comparing::strings)
EGGSHELL_COMPARISON(strncasecmp, char, Comparing::strings_of_any_case)
EGGSHELL_WHOLE_COMPARISON(strcmp, Comparing::strings)
EGGSHELL_WHOLE_COMPARISON(strcasecmp, Comparing::strings_of_any_case)

EGGSHELL_STRING_FUNCTION(std::size_t, strlen, (const char* text), (text), reading_string(text))
EGGSHELL_STRING_FUNCTION(std::size_t, strnlen, (const char* text, std::size_t most), (text, most),
                         reading_string(text, most))
EGGSHELL_STRING_FUNCTION(std::size_t, wcslen, (const wchar_t* text), (text),
                         reading(text, (EGGSHELL_REAL(wcslen)(text) + 1) * sizeof *text))
EGGSHELL_STRING_FUNCTION(char*, strdup, (const char* text), (text), reading_string(text))
EGGSHELL_STRING_FUNCTION(char*, strndup, (const char* text, std::size_t most), (text, most), reading_string(text, most))
EGGSHELL_STRING_FUNCTION(char*, strrchr, (const char* text, int letter), (text, letter), reading_string(text))
EGGSHELL_STRING_FUNCTION(char*, strchr, (const char* text, int letter), (text, letter),
                         reading_up_to(text, EGGSHELL_REAL(strchr)(text, letter), string_size(text)))
EGGSHELL_STRING_FUNCTION(char*, strchrnul, (const char* text, int letter), (text, letter),
                         reading_up_to(text, EGGSHELL_REAL(strchrnul)(text, letter), 0))
EGGSHELL_STRING_FUNCTION(void*, memchr, (const void* start, int value, std::size_t size), (start, value, size),
                         reading_up_to(start, EGGSHELL_REAL(memchr)(start, value, size), size))
EGGSHELL_STRING_FUNCTION(char*, strstr, (const char* text, const char* part), (text, part), reading_string(part),
                         reading_up_to(text, EGGSHELL_REAL(strstr)(text, part), string_size(text)))
EGGSHELL_STRING_FUNCTION(char*, strpbrk, (const char* text, const char* letters), (text, letters),
                         reading_string(letters),
                         reading_up_to(text, EGGSHELL_REAL(strpbrk)(text, letters), string_size(text)))
EGGSHELL_STRING_FUNCTION(std::size_t, strspn, (const char* text, const char* letters), (text, letters),
                         reading_string(letters), reading(text, EGGSHELL_REAL(strspn)(text, letters) + 1))
EGGSHELL_STRING_FUNCTION(std::size_t, strcspn, (const char* text, const char* letters), (text, letters),
                         reading_string(letters), reading(text, EGGSHELL_REAL(strcspn)(text, letters) + 1))

// clang calls these in place of the first three.
EGGSHELL_INTERPOSE(void*, __tsan_memcpy, void* to, const void* from, std::size_t size) {
  EGGSHELL_USES(reading(from, size), writing(to, size));
  return EGGSHELL_REAL(memcpy)(to, from, size);
}
EGGSHELL_INTERPOSE(void*, __tsan_memmove, void* to, const void* from, std::size_t size) {
  EGGSHELL_USES(reading(from, size), writing(to, size));
  return EGGSHELL_REAL(memmove)(to, from, size);
}
EGGSHELL_INTERPOSE(void*, __tsan_memset, void* to, int value, std::size_t size) {
  EGGSHELL_USES(writing(to, size));
  return EGGSHELL_REAL(memset)(to, value, size);
}

}  // namespace eggshell::detail::instrumented
