#pragma once

// Turns code addresses into the names and lines of the user's program, with libbacktrace if the build has it. A frame
// counts as the user's unless it is in eggshell, the standard library or another system library. Missing debug
// information is no error, and only leaves results empty. The caches are not synchronised.

#include <eggshell/detail/cell.hpp>
#include <span>
#include <string>
#include <vector>

#include "base/stack_walker.hpp"

namespace eggshell::detail {

struct SourceLine {
  std::string file;
  std::uint32_t line = 0;  ///< Zero if it is not known.
  std::string function = {};
};

std::string base_name(std::string_view path);
/// "Pool::run" for "void (anonymous namespace)::Pool<int>::run(Job) const [clone .cold]", or for its mangled form.
std::string plain_name(const char* symbol);

/// A function that is running at some address of the code.
struct FunctionFrame {
  std::string name = {};  ///< Empty for a lambda, or if it is not known.
  bool is_inlined = false;
  bool may_lack_scope = false;  ///< The name may be missing its classes and namespaces.
  bool is_users = false;
  std::uint32_t call_line = 0;  ///< Where it was inlined.
};

/// The functions that are running at an address, innermost first. There is at least one, and all but the last are
/// inlined.
std::vector<FunctionFrame> functions_at(std::uintptr_t address);
/// The function that the instruction before a return address calls directly, or nothing. A function that ends in a tail
/// call has no frame, and this is the only sign of it.
std::string function_called_before(std::uintptr_t return_address);

/// Whether the site is missing, or lies in a library's headers or in eggshell's own.
bool is_library_site(Site site);

/// The innermost frame of the running stack that is the user's. With no debug information it has a function at most.
SourceLine find_users_line();
/// The same for a stack that was recorded, innermost first and padded with zeros.
SourceLine find_users_line(std::span<const std::uintptr_t> stack);
SourceLine find_users_line(std::span<const StackFrame> stack);
/// The library function through which the running stack last left the user's code. Empty if it is not known.
std::string find_library_call();

/// The addresses of the running stack's calls, innermost first.
std::vector<std::uintptr_t> capture_stack();
/// A line for each of the user's frames.
std::string describe_stack(std::span<const std::uintptr_t> stack);
bool is_being_debugged();
/// Such as "queue_lock", or "accounts+40" for a part of an object. Empty unless the address is in a static object.
std::string symbol_at(std::uintptr_t address);

/// Whether a signal has interrupted a lookup. Its handler must then not start another.
bool is_reading_debug_information();

}  // namespace eggshell::detail
