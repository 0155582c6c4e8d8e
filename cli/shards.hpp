#pragma once

#include "cli/json_input.hpp"

namespace program {

/// The largest K of --shard I/K.
inline constexpr unsigned most_shards = 100'000;

/// Reads the JSON that shards have printed, and returns the result of the whole search or table. It has a "problem"
/// unless every shard is there, has finished, and comes from the same build and options; only then can a search's
/// verdict become `holds`. Throws BadInput for a file that is not a shard's result, or if no file can be read.
/// Throws Json::exception if a key is missing or has the wrong type.
Json merge_shards(const std::vector<std::string>& files);

}  // namespace program
