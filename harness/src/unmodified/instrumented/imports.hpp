#pragma once

// Which parts of the C and C++ libraries a program may use and still get a proof.

#include <string_view>

namespace eggshell::detail::instrumented {

/// Whether the search sees each way in which a call of the function can affect another thread. It takes the name of the
/// symbol, and is false for any that it does not know.
bool is_covered_function(std::string_view symbol);
/// False for the standard input, which inline code can read with no call that shows among the imports.
bool is_covered_variable(std::string_view symbol);

}  // namespace eggshell::detail::instrumented
