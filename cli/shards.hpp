#pragma once

#include <nlohmann/json.hpp>

namespace program {

using Json = nlohmann::ordered_json;

/// Reads the JSON that shards have printed, and returns the result of the whole search or table. It has a "problem"
/// unless every shard is there, has finished, and comes from the same build and options; only then can a search's
/// verdict become `holds`. Throws BadInput for a file that is not a shard's result, or if no file can be read.
Json merge_shards(const std::vector<std::string>& files);

}  // namespace program
