#pragma once

// The interface between the templates in eggshell/ada, which know the types of barriers, bodies and parameters, and the
// library's protected objects and servers, which do not.

#include <chrono>
#include <eggshell/detail/callback.hpp>
#include <eggshell/detail/cell.hpp>
#include <eggshell/detail/write_state.hpp>
#include <string>

namespace eggshell::detail {

class Host;
class EntryBase;

/// The parameter of an entry that has none.
struct NoParameter {};

template <class T>
using ParameterOf = std::conditional_t<std::is_void_v<T>, NoParameter, T>;

/// The parameter of one call, with its type erased. The caller owns it.
class Argument : public Declared {
 public:
  /// For traces. Empty if the type has no `to_string`.
  [[nodiscard]] virtual std::string text() const = 0;
};

template <class T>
struct ArgumentOf final : Argument {
  explicit ArgumentOf(T initial) : value(std::move(initial)) {}
  void write(StateWriter& out) const override { write_state(out, value); }
  [[nodiscard]] std::string text() const override {
    using std::to_string;
    if constexpr (requires { std::string(to_string(value)); }) {
      return to_string(value);
    } else {
      return {};
    }
  }

  T value;
};

/// One queue: a plain entry, or one member of a family.
struct Member {
  const EntryBase* entry = nullptr;
  int index = 0;
};

/// A body that is a coroutine, and the await at which it stands.
class AwaitingBody {
 public:
  /// Returns whether the body has ended.
  virtual bool resume() = 0;
  virtual void destroy() noexcept = 0;

  const Callback<bool()>* condition = nullptr;
  std::int64_t key = 0;
  Site site;
  const Declared* kept = nullptr;  ///< Null if the locals are not declared.

 protected:
  ~AwaitingBody() = default;
};

/// How a body ended. `target` is set if it requeued the call, and `rest` if it is a coroutine that has still to run.
/// With neither, the call is over.
struct Ending {
  Member target;
  bool with_abort = false;
  Site site;
  AwaitingBody* rest = nullptr;  ///< Whoever gets the ending owns it.
};

enum class EntryKind : std::uint8_t { single, family, procedure, function, private_single };

/// An entry, or a family of `size` entries, as its host sees it.
class EntryBase {
 public:
  EntryBase(Host& owner, const char* called, EntryKind form, int members, Site declared);
  EntryBase(const EntryBase&) = delete;
  EntryBase& operator=(const EntryBase&) = delete;
  virtual ~EntryBase() = default;

  [[nodiscard]] virtual bool is_open(int index) const = 0;
  virtual Ending run(int index, Argument& argument) const = 0;

  /// Throws std::out_of_range for an index outside the family.
  [[nodiscard]] Member member(int index) const;

  Host* host;
  const char* name;
  EntryKind kind;
  int size;
  Site site;
  std::size_t first_queue;
};

/// Calls an entry, and blocks until the call is over.
void call_entry(Member member, Argument& argument, Site site);
/// The same, but the call is cancelled if it is still queued after `limit`. Returns false if it was.
bool call_entry_within(Member member, Argument& argument, std::chrono::nanoseconds limit, Site site);
int count_calls(Member member, Site site);

/// Calls a body with what it asks for: `prefix` and the parameter, or `prefix` alone.
template <class Parameter, class Body, class... Prefix>
decltype(auto) invoke_body(const Body& body, Argument& argument, Prefix... prefix) {
  if constexpr (std::is_void_v<Parameter>) {
    return body(prefix...);
  } else {
    return body(prefix..., static_cast<ArgumentOf<Parameter>&>(argument).value);
  }
}

}  // namespace eggshell::detail
