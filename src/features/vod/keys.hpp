#pragma once

#include <optional>
#include <string>
#include <vector>

#include "config/keys.hpp"
#include "config/read.hpp"
#include "config/section.hpp"
#include "features/vod/settings.hpp"

namespace headroom::vod {

/// An entry of `content` as JSON or YAML, whose `file` may be left out. One that was sent through the API is confined
/// by the running lineup, and may name only these assets.
Result<Content> read_sent_content(const std::string& name, const std::string& text, const lineup::Loaded& running,
                                  const std::vector<std::string>& assets);
/// The same with only `assets`.
Result<std::vector<MappedAsset>> read_sent_mapping(const std::string& text, const std::vector<std::string>& assets);
std::optional<Content> read_stored_content(const std::string& name, const std::string& text);

const lineup::Keys<SessionSettings>& session_keys();
lineup::Section section();

}  // namespace headroom::vod
