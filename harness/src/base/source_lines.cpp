#include "base/source_lines.hpp"

#include <dlfcn.h>
#include <unwind.h>

#include <algorithm>
#include <atomic>
#include <boost/core/demangle.hpp>
#include <cstring>
#include <fstream>
#include <unordered_map>

#include "base/source_frames.hpp"

#if __has_include(<backtrace.h>)
#include <backtrace.h>
#endif

namespace eggshell::detail {
namespace {

bool is_library_file(std::string_view path) {
  const auto has = [&](std::string_view part) { return path.find(part) != std::string_view::npos; };
  return has("/include/c++/") || has("include/eggshell/") || has("harness/src/") || has("/libsanitizer/") ||
         path.starts_with("/usr/include/") || path.starts_with("/usr/bin/../") || path.starts_with("/usr/lib/");
}

std::string demangled(const char* symbol) {
  return std::string_view(symbol).starts_with("_Z") ? boost::core::demangle(symbol) : symbol;
}

/// A symbol's name without its parameters, its template arguments and its result type. A lambda's ends in "operator".
std::string qualified_name(const char* symbol) {
  const std::string full = demangled(symbol);
  std::string name;
  int depth = 0;
  for (const char letter : full) {
    if (depth == 0 && letter == '.') break;
    depth += std::string_view("(<[{").find(letter) != std::string_view::npos ? 1 : 0;
    if (depth == 0) name += letter;
    depth -= depth > 0 && std::string_view(")>]}").find(letter) != std::string_view::npos ? 1 : 0;
  }
  while (name.ends_with(' ') || name.ends_with(" const")) name.erase(name.rfind(' '));
  name.erase(0, name.rfind(' ') + 1);
  for (std::size_t at = 0; (at = name.find("::::")) != std::string::npos;) name.erase(at, 2);
  if (name.starts_with("::")) name.erase(0, 2);
  return name;
}

constinit std::atomic<int> debug_lookups = 0;

struct Symbol {
  std::string name;
  std::uintptr_t start = 0;
  bool is_lambda = false;
  const char* linkage_name = "";
};

#if __has_include(<backtrace.h>)

void ignore_error(void* /*data*/, const char* /*message*/, int /*error*/) {}

backtrace_state* debug_information() {
  static backtrace_state* const state = backtrace_create_state(nullptr, 0, ignore_error, nullptr);
  return state;
}

struct LineLookup {
  SourceLine users;
  bool has_lines = false;
};

LineLookup look_up_line(std::uintptr_t address) {
  const DebugLookup lookup;
  LineLookup result;
  const auto keep_if_users = [](void* data, std::uintptr_t, const char* file, int line, const char* function) {
    LineLookup& found = *static_cast<LineLookup*>(data);
    found.has_lines = found.has_lines || file != nullptr;
    if (file == nullptr || line <= 0 || is_library_file(file)) return 0;
    found.users = {file, static_cast<std::uint32_t>(line), function == nullptr ? "" : plain_name(function)};
    return 1;
  };
  if (debug_information() != nullptr)
    backtrace_pcinfo(debug_information(), address, keep_if_users, ignore_error, &result);
  return result;
}

Symbol look_up_symbol(std::uintptr_t address) {
  const DebugLookup lookup;
  Symbol found;
  const auto keep = [](void* data, std::uintptr_t, const char* name, std::uintptr_t start, std::uintptr_t) {
    if (name != nullptr)
      *static_cast<Symbol*>(data) = {plain_name(name), start, qualified_name(name).ends_with("operator"), name};
  };
  if (debug_information() != nullptr) backtrace_syminfo(debug_information(), address, keep, ignore_error, &found);
  return found;
}

/// Innermost first. The last is the function that the others were inlined into.
std::vector<FunctionFrame> look_up_functions(std::uintptr_t address) {
  const DebugLookup lookup;
  std::vector<FunctionFrame> frames;
  const auto keep = [](void* data, std::uintptr_t, const char* file, int line, const char* function) {
    auto& found = *static_cast<std::vector<FunctionFrame>*>(data);
    if (!found.empty()) found.back().call_line = static_cast<std::uint32_t>(line);
    const std::string name = function == nullptr ? "" : qualified_name(function);
    found.push_back({.name = name.ends_with("operator") ? "" : name,
                     .is_inlined = true,
                     .may_lack_scope = function != nullptr && !std::string_view(function).starts_with("_Z"),
                     .is_users = file != nullptr && !is_library_file(file)});
    return 0;
  };
  if (debug_information() != nullptr) backtrace_pcinfo(debug_information(), address, keep, ignore_error, &frames);
  return frames;
}

std::vector<SourceFrame> look_up_source_frames(std::uintptr_t address) {
  const DebugLookup lookup;
  std::vector<SourceFrame> frames;
  const auto keep = [](void* data, std::uintptr_t, const char* file, int line, const char* function) {
    static_cast<std::vector<SourceFrame>*>(data)->push_back(
        {function == nullptr ? "" : demangled(function), file == nullptr ? "" : file, static_cast<std::uint32_t>(line),
         file != nullptr && line > 0 && !is_library_file(file)});
    return 0;
  };
  if (debug_information() != nullptr) backtrace_pcinfo(debug_information(), address, keep, ignore_error, &frames);
  return frames;
}

#else

struct LineLookup {
  SourceLine users;
  bool has_lines = false;
};

LineLookup look_up_line(std::uintptr_t /*address*/) { return {}; }
std::vector<FunctionFrame> look_up_functions(std::uintptr_t /*address*/) { return {}; }
std::vector<SourceFrame> look_up_source_frames(std::uintptr_t /*address*/) { return {}; }
Symbol look_up_symbol(std::uintptr_t /*address*/) { return {}; }

#endif

struct Frame {
  SourceLine users;              ///< Empty for a library's frame.
  std::string library_function;  ///< For an exported function of the system's libraries.
  bool is_in_system_library = false;
};

Frame read_frame(std::uintptr_t address) {
  Dl_info module{};
  Dl_info ours{};
  if (dladdr(reinterpret_cast<void*>(address), &module) == 0) return {};
  dladdr(reinterpret_cast<void*>(&read_frame), &ours);
  const std::string_view path = module.dli_fname;
  const bool is_system = path.starts_with("/lib") || path.starts_with("/usr/lib");
  if (is_system && path.find(".so") != std::string_view::npos && module.dli_fbase != ours.dli_fbase)
    return {{}, module.dli_sname == nullptr ? "" : plain_name(module.dli_sname), true};

  LineLookup found = look_up_line(address);
  if (found.has_lines || module.dli_fbase == ours.dli_fbase) return {std::move(found.users), {}};
  const std::string name = look_up_symbol(address).name;
  const bool is_libraries = std::ranges::any_of(std::array{"std::", "boost::", "_"},
                                                [&](const char* prefix) { return name.starts_with(prefix); });
  return {{{}, 0, is_libraries ? "" : name}, {}};
}

// Lookups are slow, so each address is looked up once.
const Frame& frame_at(std::uintptr_t address) {
  static auto& known = *new std::unordered_map<std::uintptr_t, Frame>;
  const auto found = known.find(address);
  return found != known.end() ? found->second : known.emplace(address, read_frame(address)).first->second;
}

/// Innermost first, for as long as `visit` returns true.
template <class Visit>
void walk_stack(Visit visit) {
  const auto step = [](_Unwind_Context* context, void* data) {
    int is_exact = 0;
    const std::uintptr_t address = _Unwind_GetIPInfo(context, &is_exact);
    const bool goes_on = address != 0 && (*static_cast<Visit*>(data))(frame_at(is_exact != 0 ? address : address - 1));
    return goes_on ? _URC_NO_REASON : _URC_END_OF_STACK;
  };
  _Unwind_Backtrace(step, &visit);
}

bool is_users(const Frame& frame) { return frame.users.line != 0 || !frame.users.function.empty(); }

}  // namespace

DebugLookup::DebugLookup() { ++debug_lookups; }
DebugLookup::~DebugLookup() { --debug_lookups; }

bool is_reading_debug_information() { return debug_lookups != 0; }

std::string plain_name(const char* symbol) {
  std::string name = qualified_name(symbol);
  // A lambda goes by the function that it stands in.
  if (name.ends_with("::operator")) name.erase(name.rfind("::"));
  return name == "operator" ? "" : name;
}

std::string base_name(std::string_view path) { return std::string(path.substr(path.rfind('/') + 1)); }

bool is_library_site(Site site) { return site.line() == 0 || is_library_file(site.file_name()); }

SourceLine find_users_line() {
  SourceLine found;
  walk_stack([&](const Frame& frame) {
    found = frame.users;
    return !is_users(frame);
  });
  return found;
}

SourceLine find_users_line(std::span<const std::uintptr_t> stack) {
  for (const std::uintptr_t address : stack) {
    if (address != 0 && is_users(frame_at(address))) return frame_at(address).users;
  }
  return {};
}

SourceLine find_users_line(std::span<const StackFrame> stack) {
  for (const StackFrame& each : stack) {
    if (const Frame& frame = frame_at(each.return_address - 1); is_users(frame)) return frame.users;
  }
  return {};
}

std::string find_library_call() {
  std::string name;
  walk_stack([&](const Frame& frame) {
    if (!frame.library_function.empty()) name = frame.library_function;
    return frame.is_in_system_library || (name.empty() && !is_users(frame));
  });
  if (name.starts_with("_IO_")) name.erase(0, name.find('_', 1));
  return name.erase(0, name.find_first_not_of('_'));
}

std::vector<FunctionFrame> functions_at(std::uintptr_t address) {
  std::vector<FunctionFrame> frames = look_up_functions(address);
  if (frames.empty()) frames.emplace_back();
  FunctionFrame& outermost = frames.back();
  outermost.is_inlined = outermost.may_lack_scope = false;
  if (frames.size() == 1) outermost.is_users = is_users(frame_at(address));
  if (const Symbol symbol = look_up_symbol(address); !symbol.name.empty())
    outermost.name = symbol.is_lambda ? "" : symbol.name;
  return frames;
}

std::vector<SourceFrame> source_frames_at(std::uintptr_t address) {
  std::vector<SourceFrame> frames = look_up_source_frames(address);
  if (frames.empty()) frames.emplace_back();
  if (frames.size() == 1) frames.back().is_users = is_users(frame_at(address));
  // Debug information leaves out the scope of a function with internal linkage, and its symbol does not.
  if (std::string name = demangled(look_up_symbol(address).linkage_name); !name.empty())
    frames.back().function = std::move(name);
  return frames;
}

std::string function_called_before(std::uintptr_t return_address) {
#if defined(__x86_64__)
  constexpr std::uint8_t direct_call = 0xE8;
  std::int32_t distance = 0;
  const auto* end = reinterpret_cast<const std::uint8_t*>(return_address);
  if (*(end - sizeof distance - 1) != direct_call) return {};
  std::memcpy(&distance, end - sizeof distance, sizeof distance);
  const std::uintptr_t target = return_address + static_cast<std::uintptr_t>(std::intptr_t{distance});
  if (Symbol symbol = look_up_symbol(target); symbol.start == target && !symbol.is_lambda)
    return std::move(symbol.name);
#endif
  return {};
}

std::vector<std::uintptr_t> capture_stack() {
  std::vector<std::uintptr_t> stack;
  const auto step = [](_Unwind_Context* context, void* data) {
    const std::uintptr_t address = _Unwind_GetIP(context);
    if (address != 0) static_cast<std::vector<std::uintptr_t>*>(data)->push_back(address - 1);
    return address != 0 ? _URC_NO_REASON : _URC_END_OF_STACK;
  };
  _Unwind_Backtrace(step, &stack);
  return stack;
}

std::string describe_stack(std::span<const std::uintptr_t> stack) {
  std::string text;
  int depth = 0;
  for (const std::uintptr_t address : stack) {
    const SourceLine& place = frame_at(address).users;
    // With no debug information, the program's own frames have only their symbols.
    const std::string function = place.function.empty() ? look_up_symbol(address).name : place.function;
    if (place.line == 0 && (function.empty() || function.starts_with("eggshell::detail") ||
                            function.starts_with("std::") || frame_at(address).is_in_system_library))
      continue;
    text += "  #" + std::to_string(depth++) + ' ' + (function.empty() ? "a lambda" : function) +
            (place.line == 0 ? "" : " at " + base_name(place.file) + ':' + std::to_string(place.line)) + '\n';
  }
  return text.empty() ? "  Its frames have no names. Build with -g.\n" : text;
}

bool is_being_debugged() {
  std::ifstream status("/proc/self/status");
  for (std::string word; status >> word;) {
    if (word == "TracerPid:") return status >> word && word != "0";
  }
  return false;
}

std::string full_symbol_at(std::uintptr_t address) { return demangled(look_up_symbol(address).linkage_name); }

std::string users_function_starting_at(std::uintptr_t address) {
  Symbol symbol = look_up_symbol(address);
  if (symbol.start != address || symbol.is_lambda || symbol.name.starts_with("std::")) return {};
  // The innermost function there may be one of a library's that was inlined.
  const SourceFrame outermost = source_frames_at(address).back();
  return outermost.is_users ? std::move(symbol.name) : "";
}

std::string symbol_at(std::uintptr_t address) {
  const Symbol found = look_up_symbol(address);
  return found.name.empty() || found.start == address ? found.name
                                                      : found.name + '+' + std::to_string(address - found.start);
}

}  // namespace eggshell::detail
