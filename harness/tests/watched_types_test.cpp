// Each kind of value is either hashed completely or refused by name.

#include <queue>
#include <set>

#include "support.hpp"

namespace watched_types {
namespace {

using namespace support;
using eggshell::task;

/// Expects the graph search to tell the value from what `change` makes of it.
template <class Make, class Change>
void expect_seen(const Make& make, const Change& change) {
  const auto program = [&](bool changes) {
    return [&, changes] {
      auto value = make();
      const eggshell::watch watched(value);
      eggshell::forever([&] {
        step();
        if (eggshell::choose(2) == 1 && changes) change(value);
      });
    };
  };
  EXPECT_GT(expect_holds(program(true)).covered.states, expect_holds(program(false)).covered.states);
}

template <class T>
void expect_refused(const T& value, const std::string& name) {
  const auto program = [&] {
    const eggshell::watch watched(value);
    step();
  };
  const result outcome = eggshell::check(program, {.search = search::graph});
  expect_no_verdict(outcome, "cannot be hashed");
  EXPECT_THAT(outcome.problem, testing::HasSubstr(name));
}

struct Ring {
  int slots[2]{};  // NOLINT(*-avoid-c-arrays)
  std::optional<int> mark;
  [[nodiscard]] const int* begin() const { return std::begin(slots); }
  [[nodiscard]] const int* end() const { return std::end(slots); }
};

template <class Extra>
class Hidden {
 public:
  [[nodiscard]] auto begin() const { return items_.begin(); }
  [[nodiscard]] auto end() const { return items_.end(); }
  void fill() { items_ = {1}; }

 private:
  std::vector<int> items_;
  [[no_unique_address]] Extra extra_{};
};

TEST(WatchedTypes, ARangeIsHashedWithItsOtherMembersOrRefused) {
  expect_seen([] { return Ring{}; }, [](Ring& ring) { ring.mark = 1; });
  expect_seen([] { return Ring{}; }, [](Ring& ring) { ring.slots[1] = 1; });
  expect_seen([] { return Hidden<std::monostate>(); }, [](auto& hidden) { hidden.fill(); });
  expect_refused(Hidden<int>(), "Hidden<int>");
}

struct Renamed : std::vector<int> {};
struct Extended : std::vector<int> {
  int mark = 0;
};
struct InPadding : std::optional<int> {
  char mark = 0;
};
struct Tag {};
struct Tagged : Tag {
  int first;
  int second;
};
struct Point {
  int x;
  int y;
};
struct NamedPoint : Point {};
struct HeavyPoint : Point {
  int mass;
};
struct Declaring {
  [[nodiscard]] int declared_state() const { return own; }
  int own = 0;
};
struct Inheriting : Declaring {
  int more = 0;
};

TEST(WatchedTypes, ADerivedClassIsRefusedIfItAddsMembers) {
  expect_seen([] { return Renamed{}; }, [](Renamed& items) { items.assign(1, 1); });
  expect_seen([] { return Tagged{}; }, [](Tagged& tagged) { tagged.second = 1; });
  expect_seen([] { return NamedPoint{}; }, [](NamedPoint& point) { point.y = 1; });
  expect_refused(Extended{}, "Extended");
  expect_refused(InPadding{}, "InPadding");
  expect_refused(HeavyPoint{}, "HeavyPoint");
  expect_refused(Inheriting{}, "Inheriting");
  expect_refused(std::shared_ptr<Point>(std::make_shared<HeavyPoint>()), "Point");
}

struct Flags {
  unsigned low : 3;
  unsigned high : 3;
};
struct Overlaid {
  int kind;
  union {
    int whole;
    float real;
  };
  [[nodiscard]] const int* begin() const { return &kind; }
  [[nodiscard]] const int* end() const { return &kind + 1; }
};

TEST(WatchedTypes, BitFieldsAndFloatsAreHashedAndUnionsAreRefused) {
  expect_seen([] { return Flags{}; }, [](Flags& flags) { flags.high = 1; });
  expect_seen([] { return 0.0L; }, [](long double& number) { number = -0.0L; });
  expect_refused(Overlaid{}, "Overlaid");
}

struct Order {
  bool operator()(int left, int right) const { return is_reversed ? right < left : left < right; }
  bool is_reversed = false;
};

TEST(WatchedTypes, AComparatorIsPartOfItsContainer) {
  using Set = std::set<int, Order>;
  using Heap = std::priority_queue<int, std::vector<int>, Order>;
  expect_seen([] { return Set(); }, [](Set& set) { set = Set(Order{true}); });
  expect_seen([] { return Heap(); }, [](Heap& heap) { heap = Heap(Order{true}); });
}

TEST(WatchedTypes, AViewIsHashedWithItsPlace) {
  struct Window {
    std::vector<int> items;
    std::span<int> shown;
  };
  const auto make = [] {
    Window window{{0, 0}, {}};
    window.shown = std::span(window.items).first(1);
    return window;
  };
  expect_seen(make, [](Window& window) { window.shown = std::span(window.items).last(1); });
  static constexpr std::string_view text = "aa";
  expect_seen([] { return text.substr(0, 1); }, [](std::string_view& view) { view = text.substr(1); });
  const std::vector<int> unwatched{1};
  expect_refused(std::span(unwatched), "std::span");
}

TEST(WatchedTypes, OneSharedObjectIsNotTwoEqualOnes) {
  using Pointer = std::shared_ptr<int>;
  // The swap leaves every value and every number of owners as it was.
  const auto make = [] {
    const Pointer one = std::make_shared<int>();
    const Pointer other = std::make_shared<int>();
    return std::tuple(one, other, std::weak_ptr(one));
  };
  expect_seen(make, [](auto& all) { std::get<2>(all) = std::get<1>(all); });

  const auto program = [](bool shares) {
    return [shares] {
      eggshell::atomic<int> count = 0;
      const Pointer first = std::make_shared<int>();
      Pointer second = std::make_shared<int>();
      const eggshell::watch one(first);
      const eggshell::watch other(second);
      {
        const task counter("counter", [&] { eggshell::repeat(40, [&] { ++count; }); });
        const task sharer("sharer", [&] {
          if (count.load() == 32) second = shares ? first : std::make_shared<int>();
        });
      }
      ++*first;
      EGGSHELL_ASSERT(*second == 0);
    };
  };
  expect_found(property::assertion, program(true), {.search = search::graph});
  expect_holds(program(false));
}

TEST(WatchedTypes, ACarriedPointerIsKnownByTheWatchedObjectThatItShares) {
  const auto states = [](bool swaps) {
    const auto program = [swaps] {
      const std::array shared{std::make_shared<int>(), std::make_shared<int>()};
      const eggshell::watch watched(shared);
      std::array carried = shared;
      eggshell::forever(
          [&] {
            step();
            if (swaps) std::swap(carried[0], carried[1]);
          },
          carried);
    };
    return expect_holds(program).covered.states;
  };
  EXPECT_GT(states(true), states(false));
}

struct Node {
  int value = 0;
  std::shared_ptr<Node> next;
};

TEST(WatchedTypes, ALongCircularListIsHashedToItsLastNode) {
  auto head = std::make_shared<Node>();
  Node* last = head.get();
  for (int length = 1; length < 100'000; ++length) last = (last->next = std::make_shared<Node>()).get();
  last->next = head;
  const auto digest = [&] {
    eggshell::detail::StateWriter out;
    eggshell::detail::write_state(out, head);
    return out.finish();
  };
  const eggshell::detail::Digest before = digest();
  EXPECT_EQ(digest(), before);
  last->value = 1;
  EXPECT_NE(digest(), before);
  while (head != nullptr) head = std::exchange(head->next, nullptr);
}

}  // namespace
}  // namespace watched_types
