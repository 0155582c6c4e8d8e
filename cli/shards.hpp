#pragma once

#include <nlohmann/json.hpp>

namespace program {

using Json = nlohmann::ordered_json;

/// Joins what shards have printed. The result has a "problem" unless every shard is there, finished, and of one build
/// and one set of options, and only then can it say `holds`. Throws BadInput for a file that is no shard's result.
Json merge_shards(const std::vector<std::string>& files);

}  // namespace program
