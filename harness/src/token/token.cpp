// The body of a token: the property, the settings, the tasks' lineages and the decisions, and then a checksum.

#include "token/token.hpp"

#include <algorithm>
#include <boost/crc.hpp>
#include <eggshell/check.hpp>
#include <map>

#include "token/text_coding.hpp"

namespace eggshell::detail {
namespace {

constexpr std::string_view magic = "egg";
constexpr std::string_view version = "1";
constexpr std::size_t checksum_size = 4;
constexpr std::size_t longest_token = std::size_t{16} << 20U;
constexpr std::uint64_t move_kinds = 4;
/// How far back a copy may start, and how long it must be to be worth its three numbers.
constexpr std::size_t farthest_copy = 64;
constexpr std::size_t shortest_copy = 4;

/// A token lists only the settings that differ from `usual_value`. These numbers are part of the format.
enum class Setting : std::uint8_t {
  timers,
  stack_size,
  patience,
  cycle_start,
  bound,
  spurious,
  extra_points,
  invariant,
  extensions,
  tail_seed,
  tail_length,
  requests,
  wanted_race,
  racing_places
};

// A setting's value when the token leaves it out, and the range that a reader accepts.
struct SettingFormat {
  Setting setting;
  std::uint64_t usual_value;
  std::uint64_t least;
  std::uint64_t most;
};

constexpr std::array setting_formats{
    SettingFormat{Setting::timers, 1'000'000'000, 0, std::numeric_limits<std::int64_t>::max()},
    SettingFormat{Setting::stack_size, 1U << 20U, min_stack_size, max_stack_size},
    SettingFormat{Setting::patience, 10'000, 1, std::numeric_limits<std::int64_t>::max()},
    SettingFormat{Setting::cycle_start, 0, 0, Journal::max_decisions},
    SettingFormat{Setting::bound, 0, 0, max_bound},
    SettingFormat{Setting::spurious, 1, 0, 255},
    SettingFormat{Setting::extra_points, 0, 0, 1},
    SettingFormat{Setting::invariant, 0, 0, std::numeric_limits<std::uint32_t>::max()},
    SettingFormat{Setting::extensions, 0, 0, (std::uint64_t{2} << raw(last_extension)) - 1},
    SettingFormat{Setting::tail_seed, 0, 0, std::numeric_limits<std::uint32_t>::max()},
    SettingFormat{Setting::tail_length, 0, 0, Journal::max_decisions - decisions_before_tail},
    SettingFormat{Setting::requests, 0, 0, RequestFilter::capacity},
    SettingFormat{Setting::wanted_race, 0, 0, std::numeric_limits<std::uint32_t>::max()},
    SettingFormat{Setting::racing_places, 0, 0, RacingPlaces::capacity},
};

/// Leaves out what a replay does not need: the decisions that the tail's seed determines, and requests that the failure
/// is not about.
Counterexample compacted(Counterexample counterexample) {
  std::vector<Decision>& decisions = counterexample.schedule.decisions;
  if (counterexample.rules.tail_seed != TailSeed::none && decisions.size() > decisions_before_tail) {
    counterexample.tail_length += static_cast<std::uint32_t>(decisions.size()) - decisions_before_tail;
    counterexample.schedule =
        Schedule::of(std::span(decisions).first(decisions_before_tail), counterexample.schedule.tasks);
  }
  if (counterexample.tail_length == 0) counterexample.rules.tail_seed = TailSeed::none;
  if (counterexample.kind != property::overtakes && !counterexample.cycle_start) counterexample.rules.requests = {};
  return counterexample;
}

// A setting as the number that a token stores. `put` is its inverse.
std::uint64_t get(const Counterexample& counterexample, Setting setting) {
  switch (setting) {
    case Setting::timers: return static_cast<std::uint64_t>(counterexample.rules.timers.threshold.count());
    case Setting::stack_size: return counterexample.rules.stack_size;
    case Setting::patience: return static_cast<std::uint64_t>(counterexample.rules.patience.count());
    case Setting::cycle_start: return counterexample.cycle_start ? *counterexample.cycle_start + 1 : 0;
    case Setting::bound: return counterexample.bound;
    case Setting::spurious: return counterexample.rules.spurious;
    case Setting::invariant:
      return counterexample.kind == property::safety ? raw(counterexample.rules.invariants.ids.front()) : 0;
    case Setting::extra_points: return counterexample.rules.extra_points ? 1 : 0;
    case Setting::extensions: return counterexample.rules.extensions.bits();
    case Setting::tail_seed: return raw(counterexample.rules.tail_seed);
    case Setting::tail_length: return counterexample.tail_length;
    case Setting::requests: return counterexample.rules.requests.size();
    case Setting::wanted_race: return raw(counterexample.rules.wanted_race);
    case Setting::racing_places: return counterexample.rules.racing_places.all().size();
  }
  return 0;
}

void put(Counterexample& counterexample, Setting setting, std::uint64_t value) {
  switch (setting) {
    case Setting::timers: counterexample.rules.timers.threshold = std::chrono::nanoseconds(value); break;
    case Setting::stack_size: counterexample.rules.stack_size = value; break;
    case Setting::patience: counterexample.rules.patience = std::chrono::milliseconds(value); break;
    case Setting::cycle_start:
      if (value != 0) counterexample.cycle_start = static_cast<std::uint32_t>(value - 1);
      break;
    case Setting::spurious: counterexample.rules.spurious = static_cast<std::uint8_t>(value); break;
    case Setting::invariant: counterexample.rules.invariants.ids.front() = id_at<InvariantId>(value); break;
    case Setting::extra_points: counterexample.rules.extra_points = value != 0; break;
    case Setting::bound: counterexample.bound = static_cast<std::uint32_t>(value); break;
    case Setting::extensions: counterexample.rules.extensions = Extensions::from_bits(value); break;
    case Setting::tail_seed: counterexample.rules.tail_seed = id_at<TailSeed>(value); break;
    case Setting::tail_length: counterexample.tail_length = static_cast<std::uint32_t>(value); break;
    case Setting::wanted_race: counterexample.rules.wanted_race = id_at<RaceId>(value); break;
    case Setting::requests:
    case Setting::racing_places: break;  // `read_settings` reads the entries that these count.
  }
}

// Unsigned LEB128: seven bits to a byte, lowest first, with the top bit set in all but the last byte.
void write_number(Bytes& out, std::uint64_t number) {
  for (; number >= 0x80; number >>= 7U) out.push_back(static_cast<std::uint8_t>(number | 0x80U));
  out.push_back(static_cast<std::uint8_t>(number));
}

// Reads what `write_number` wrote. Each read names its upper limit, so no number goes unchecked.
class Reader {
 public:
  explicit Reader(std::span<const std::uint8_t> bytes) : rest_(bytes) {}
  [[nodiscard]] bool at_end() const { return rest_.empty(); }

  template <class Number>
  Number up_to(Number most) {
    std::uint64_t number = 0;
    for (unsigned shift = 0; shift < 63 && !rest_.empty(); shift += 7) {
      const std::uint8_t byte = rest_.front();
      rest_ = rest_.subspan(1);
      number |= std::uint64_t{byte & 0x7FU} << shift;
      if (byte >= 0x80) continue;
      if (number > most) reject_as_damaged("a number is out of range");
      return static_cast<Number>(number);
    }
    reject_as_damaged("it ends too soon");
  }

 private:
  std::span<const std::uint8_t> rest_;
};

Bytes checksum(std::string_view subject, std::span<const std::uint8_t> body) {
  boost::crc_32_type crc;
  crc.process_bytes(subject.data(), subject.size());
  crc.process_bytes(body.data(), body.size());
  Bytes bytes;
  for (unsigned byte = 0; byte < checksum_size; ++byte)
    bytes.push_back(static_cast<std::uint8_t>(crc.checksum() >> (8 * byte)));
  return bytes;
}

// Writes a mask of the settings that are unusual, then their values, then the entries of the request filter, and then
// the racing places.
void write_settings(Bytes& out, const Counterexample& counterexample) {
  const auto is_unusual = [&](const SettingFormat& format) {
    return get(counterexample, format.setting) != format.usual_value;
  };
  std::uint64_t present = 0;
  for (const SettingFormat& format : setting_formats)
    present |= std::uint64_t{is_unusual(format)} << raw(format.setting);
  write_number(out, present);
  for (const SettingFormat& format : setting_formats) {
    if (is_unusual(format)) write_number(out, get(counterexample, format.setting));
  }
  const RequestFilter& requests = counterexample.rules.requests;
  for (const auto [whole, last_part] : std::span(requests.entries).first(requests.size())) {
    write_number(out, raw(whole));
    write_number(out, raw(last_part));
  }
  for (const CodeOffset place : counterexample.rules.racing_places.all()) write_number(out, raw(place));
}

void read_settings(Reader& in, Counterexample& counterexample) {
  const unsigned present = in.up_to((1U << setting_formats.size()) - 1);
  std::size_t requests = 0;
  std::size_t places = 0;
  for (const SettingFormat& format : setting_formats) {
    const std::uint64_t value = (present >> raw(format.setting) & 1U) != 0 ? in.up_to(format.most) : format.usual_value;
    if (value < format.least) reject_as_damaged("a number is out of range");
    put(counterexample, format.setting, value);
    if (format.setting == Setting::requests) requests = value;
    if (format.setting == Setting::racing_places) places = value;
  }
  const auto read_id = [&] { return FunctionId{in.up_to(std::numeric_limits<std::uint32_t>::max())}; };
  for (RequestFilter::Entry& entry : std::span(counterexample.rules.requests.entries).first(requests))
    entry = {read_id(), read_id()};
  for (; places > 0; --places)
    counterexample.rules.racing_places.add(CodeOffset{in.up_to(std::numeric_limits<std::uint64_t>::max())});
}

// A back-reference, as in LZ77: repeat `length` decisions, from `distance` decisions back. It may overlap itself.
struct Copy {
  std::size_t distance = 0;
  std::size_t length = 0;
};

Copy longest_copy(std::span<const Decision> decisions, std::size_t at) {
  Copy best;
  for (std::size_t distance = 1; distance <= std::min(at, farthest_copy); ++distance) {
    std::size_t length = 0;
    while (at + length < decisions.size() && decisions[at + length] == decisions[at + length - distance]) ++length;
    if (length > best.length) best = {distance, length};
  }
  return best;
}

// Decisions are dictionary-coded. Each is written as a 1-based index into the list of distinct decisions seen so far.
// The index just past the end of that list adds a new decision, which is then spelled out. Index 0 introduces a `Copy`.
void write_decisions(Bytes& out, std::span<const Decision> decisions) {
  std::map<std::pair<std::uint32_t, std::uint64_t>, std::size_t> seen;
  for (std::size_t at = 0; at < decisions.size();) {
    if (const Copy copy = longest_copy(decisions, at); copy.length >= shortest_copy) {
      for (const std::size_t number : {std::size_t{0}, copy.distance, copy.length}) write_number(out, number);
      at += copy.length;
      continue;
    }
    const Decision decision = decisions[at++];
    const std::uint64_t what = raw(decision.operation) * move_kinds + raw(decision.kind);
    const auto [known, is_new] = seen.try_emplace({decision.value, what}, seen.size());
    write_number(out, known->second + 1);
    if (is_new) {
      write_number(out, decision.value);
      write_number(out, what);
    }
  }
}

void read_decisions(Reader& in, Schedule& schedule) {
  std::vector<Decision>& decisions = schedule.decisions;
  std::vector<Decision> seen;
  while (!in.at_end()) {
    if (decisions.size() == Journal::max_decisions) reject_as_damaged("it has more steps than any run");
    const std::size_t code = in.up_to(seen.size() + 1);
    if (code == 0) {
      const std::size_t distance = in.up_to(decisions.size());
      if (distance == 0) reject_as_damaged("a number is out of range");
      for (std::size_t left = in.up_to(Journal::max_decisions - decisions.size()); left > 0; --left)
        decisions.push_back(decisions[decisions.size() - distance]);
      continue;
    }
    if (code > seen.size()) {
      const std::uint32_t value = in.up_to(std::numeric_limits<std::uint32_t>::max());
      const std::uint64_t what = in.up_to((raw(last_op_kind) + 1U) * move_kinds - 1);
      seen.push_back({value, static_cast<MoveKind>(what % move_kinds), static_cast<OpKind>(what / move_kinds)});
      if (seen.back().kind != MoveKind::choice && value >= schedule.tasks.size())
        reject_as_damaged("a step names no task");
    }
    decisions.push_back(seen[code - 1]);
  }
}

// Rejects a body whose parts do not fit together, so that a replay can index by what it reads.
Counterexample read_counterexample(Reader in) {
  Counterexample counterexample;
  counterexample.kind = all_properties[in.up_to(all_properties.size() - 1)];
  read_settings(in, counterexample);
  std::vector<Lineage>& tasks = counterexample.schedule.tasks;
  for (std::uint32_t left = in.up_to(Journal::max_tasks - 1); left > 0; --left) {
    const auto parent = id_at<TaskId>(in.up_to(tasks.size() - 1));
    tasks.push_back({parent, in.up_to(Journal::max_tasks)});
  }
  read_decisions(in, counterexample.schedule);
  if (counterexample.cycle_start >= counterexample.schedule.decisions.size()) reject_as_damaged("its cycle is empty");
  const bool has_tail = counterexample.tail_length != 0 || counterexample.rules.tail_seed != TailSeed::none;
  if (has_tail && (counterexample.cycle_start || counterexample.tail_length == 0 ||
                   counterexample.rules.tail_seed == TailSeed::none ||
                   counterexample.schedule.decisions.size() != decisions_before_tail))
    reject_as_damaged("its tail does not fit its schedule");
  return counterexample;
}

}  // namespace

std::string encode(const Token& token) {
  const Counterexample counterexample = compacted(token.counterexample);
  const Schedule& schedule = counterexample.schedule;
  Bytes body;
  write_number(body, raw(counterexample.kind));
  write_settings(body, counterexample);
  write_number(body, schedule.tasks.size() - 1);
  for (const Lineage& lineage : std::span(schedule.tasks).subspan(1)) {
    write_number(body, raw(lineage.parent));
    write_number(body, lineage.turn);
  }
  write_decisions(body, schedule.decisions);
  std::ranges::copy(checksum(token.subject, body), std::back_inserter(body));
  return std::string(magic).append(version) + ':' + escape_subject(token.subject) + ':' + to_base64(body);
}

Token decode(std::string_view text) {
  if (text.size() > longest_token) throw bad_token("the token is too large: the limit is 16 MiB");
  const std::size_t digits_end = text.find_first_not_of("0123456789", magic.size());
  if (!text.starts_with(magic) || text.size() == magic.size() || digits_end == magic.size()) {
    throw bad_token("this is not a token: a token starts with \"egg1:\"");
  }
  const std::string_view found = text.substr(magic.size(), digits_end - magic.size());
  if (found != version) {
    throw bad_token("the token has format " + std::string(found) +
                    ", and this release reads format 1: use a newer eggshell");
  }
  const std::size_t subject_end = text.rfind(':');
  if (digits_end == std::string_view::npos || text[digits_end] != ':' || subject_end == digits_end)
    reject_as_damaged("it is cut short");

  const std::string subject = unescape_subject(text.substr(digits_end + 1, subject_end - digits_end - 1));
  const Bytes bytes = from_base64(text.substr(subject_end + 1));
  if (bytes.size() <= checksum_size) reject_as_damaged("it is cut short");
  const auto body = std::span(bytes).first(bytes.size() - checksum_size);
  if (!std::ranges::equal(checksum(subject, body), std::span(bytes).last(checksum_size))) {
    reject_as_damaged("its checksum is wrong, so it was cut short or changed");
  }
  return {subject, read_counterexample(Reader(body))};
}

}  // namespace eggshell::detail

std::string eggshell::subject_of(std::string_view token) { return detail::decode(token).subject; }
