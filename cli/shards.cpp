// Combines the results of shards. A violation in any shard stands, whatever became of the others. A proof needs them
// all, so a missing, damaged or mismatched shard is recorded as a fault, and the merge goes on without it.

#include "cli/shards.hpp"

#include <fmt/format.h>

#include <filesystem>
#include <fstream>

#include "cli/json.hpp"

namespace program {
namespace {

using catalogue::BadInput;

/// Stops just beyond the limit on JSON, so that an endless file is refused too.
std::string json_text_in(std::istream& stream) {
  std::string text;
  for (std::array<char, 65536> block{};
       text.size() <= largest_json && stream.read(block.data(), block.size()).gcount() > 0;)
    text.append(block.data(), static_cast<std::size_t>(stream.gcount()));
  return text;
}

bool is_from_one_to(const Json& number, std::uint64_t most) {
  return number.is_number_unsigned() && number.get<std::uint64_t>() >= 1 && number.get<std::uint64_t>() <= most;
}

class Shards {
 public:
  void add(const std::string& file) {
    std::ifstream stream(file);
    if (std::filesystem::is_directory(file))
      throw BadInput(fmt::format("{0} is a directory: name the files in it, as in {0}/*.json", file));
    const Json result = stream ? parse_json(json_text_in(stream), file) : Json();
    // A shard that is killed leaves an empty or truncated file, so that is a fault of the shard and not bad input.
    if (!result.is_object())
      return faults_.push_back(file + (stream.is_open() ? " is empty, cut short or not JSON" : " cannot be read"));
    if (result.value("format", 0) > json_format) throw BadInput(file + " is from a newer eggshell");
    if (!result.contains("shard"))
      throw BadInput(file + " is no shard's result: it takes --shard I/K and --json to make one");
    const Json& shard = result["shard"];
    if (!is_from_one_to(shard.at("count"), most_shards))
      throw BadInput(fmt::format("{} has a count of shards that is not from 1 to {}", file, most_shards));
    if (!is_from_one_to(shard.at("index"), shard.at("count")))
      throw BadInput(file + " has a shard number that is out of range");
    for (const char* key : {"build", "options", "count"}) {
      if (results_.empty() || shard.at(key) == first()["shard"].at(key)) continue;
      return faults_.push_back(fmt::format("{} has another {}: {}, and not {}", file,
                                           key == std::string("options") ? "set of options" : key, shard[key].dump(),
                                           first()["shard"][key].dump()));
    }
    const unsigned index = shard.at("index");

    if (!results_.emplace(index, result).second) faults_.push_back(fmt::format("shard {} is given twice", index));
  }

  Json merge() {
    if (results_.empty()) throw BadInput(faults_.front());
    find_gaps();
    Json whole = first();
    whole.erase("shard");
    whole.erase("problem");
    whole.contains("rows") ? join_rows(whole) : join_searches(whole);
    if (!faults_.empty()) whole["problem"] = fmt::format("{}", fmt::join(faults_, "; "));
    return whole;
  }

 private:
  [[nodiscard]] const Json& first() const { return results_.begin()->second; }

  /// Records a fault for the shards that are missing or have not finished.
  void find_gaps() {
    const unsigned count = first()["shard"]["count"];
    std::vector<unsigned> missing;
    for (unsigned index = 1; index <= count; ++index) {
      const auto found = results_.find(index);
      if (found == results_.end()) {
        missing.push_back(index);
      } else if (found->second["shard"].at("finished") != true) {
        faults_.push_back(fmt::format("shard {}/{} has not finished: {}", index, count,
                                      found->second.value("problem", "it was interrupted")));
      }
    }
    if (constexpr std::size_t most_listed = 20; missing.size() > most_listed)
      return faults_.push_back(fmt::format("{} of {} shards are missing, starting with {}", missing.size(), count,
                                           fmt::join(std::span(missing).first(most_listed), ", ")));
    if (!missing.empty())
      faults_.push_back(fmt::format("shard {} of {} {} missing", fmt::join(missing, ", "), count,
                                    missing.size() == 1 ? "is" : "are"));
  }

  /// Puts a table's rows back in order. Shard i of K had rows i, i+K, i+2K and so on.
  void join_rows(Json& whole) const {
    std::map<std::size_t, Json> rows;
    for (const auto& [index, result] : results_) {
      for (std::size_t place = 0; place < result.at("rows").size(); ++place)
        rows[place * result["shard"]["count"].get<std::size_t>() + index] = result["rows"][place];
    }
    whole["rows"] = Json::array();
    for (const auto& [place, row] : rows) whole["rows"].push_back(row);
  }

  /// Adds up the shards of one search. A dpor subtree that several shards explored (a "detour") counts once in the
  /// runs.
  void join_searches(Json& whole) const {
    whole.update({{"complete", faults_.empty()}, {"runs", 0}, {"steps", 0}, {"notes", Json::array()}});
    Json detours = Json::object();
    for (const auto& [index, result] : results_) {
      std::uint64_t runs = result.at("runs");
      for (const auto& [piece, repeated] : result["shard"].at("detours").items())
        runs -= detours.emplace(piece, Json(repeated)).second ? 0 : repeated.get<std::uint64_t>();
      whole["runs"] = whole["runs"].get<std::uint64_t>() + runs;
      whole["steps"] = whole["steps"].get<std::uint64_t>() + result.at("steps").get<std::uint64_t>();
      whole["seconds"] = std::max(whole["seconds"], result.at("seconds"));
      if (result["shard"].at("exhaustive") != true) whole["complete"] = false;
      for (const char* list : {"assumes", "lock_cycles"}) {
        for (const Json& each : result.at(list)) {
          if (std::count(whole[list].begin(), whole[list].end(), each) == 0) whole[list].push_back(each);
        }
      }
      for (const auto& [name, given] : result.at("properties").items()) whole["properties"].emplace(name, Json(given));
    }
    for (auto& [name, given] : whole["properties"].items()) given = judge(name, whole["complete"]);
  }

  /// Returns the property's earliest failure in the order of the whole search, as its position and its JSON. The
  /// pointer is null if no shard violates the property.
  [[nodiscard]] std::pair<std::uint64_t, const Json*> first_failure(const std::string& name) const {
    std::pair<std::uint64_t, const Json*> earliest{eggshell::unbounded, nullptr};
    for (const auto& [index, result] : results_) {
      if (!result["properties"].contains(name) || result["properties"][name].at("verdict") != "violated") continue;
      const std::uint64_t place = result["shard"].at("failures").value(name, std::uint64_t{0});
      if (earliest.second == nullptr || place < earliest.first) earliest = {place, &result["properties"][name]};
    }
    return earliest;
  }

  /// The verdict on one property over all the shards. A single shard says "not-found" at best. That becomes "holds" or
  /// "measured" only if the whole search is complete, and every shard that met the property lists it as settled.
  [[nodiscard]] Json judge(const std::string& name, bool is_complete) const {
    if (const Json* failure = first_failure(name).second) return *failure;
    Json whole;
    bool is_settled = is_complete;
    for (const auto& [index, result] : results_) {
      const Json& settled = result["shard"].at("settled");
      // A run that fails hides whatever would have followed it. So a shard that settled nothing prevents every proof,
      // even of a property that it never met.
      if (settled.empty()) is_settled = false;
      if (!result["properties"].contains(name)) continue;
      const Json& given = result["properties"][name];
      if (given.at("verdict") == "not-found" && std::count(settled.begin(), settled.end(), name) == 0)
        is_settled = false;
      const bool is_spoilt = given["verdict"] == "skipped" && given.value("reason", "") != "no task entered a region";
      if (is_spoilt) return given;
      whole = whole.is_null() || whole["verdict"] == "skipped" ? given : worse_of(whole, given);
    }
    if (is_settled && whole["verdict"] == "not-found")
      whole["verdict"] = whole.contains("value") ? "measured" : "holds";
    return whole;
  }

  /// Combines two shards' results for a measure, by taking the higher value overall and for each part.
  static Json worse_of(Json one, const Json& other) {
    if (!one.contains("value") || !other.contains("value")) return one;
    if (!one.contains("parts")) return other["value"] > one["value"] ? other : one;
    one["value"] = std::max(one["value"], other["value"]);
    for (std::size_t place = 0; other.contains("parts") && place < other["parts"].size(); ++place) {
      const auto known = static_cast<std::size_t>(
          std::find(one["parts"].begin(), one["parts"].end(), other["parts"][place]) - one["parts"].begin());
      one["parts"][known] = other["parts"][place];
      one["values"][known] = std::max(one["values"][known], other.at("values").at(place));
    }
    return one;
  }

  std::map<unsigned, Json> results_;
  std::vector<std::string> faults_;
};

}  // namespace

Json merge_shards(const std::vector<std::string>& files) {
  Shards shards;
  for (const std::string& file : files) shards.add(file);
  return shards.merge();
}

}  // namespace program
