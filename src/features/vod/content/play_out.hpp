#pragma once

#include <memory>
#include <string>

#include "core/engine/session.hpp"
#include "features/vod/content/content_reader.hpp"
#include "features/vod/content/index.hpp"
#include "features/vod/content/player.hpp"
#include "headroom/time.hpp"

namespace headroom::vod {

/// A session that plays stored content.
inline std::unique_ptr<engine::Session> make_session(std::string id, std::shared_ptr<const Summary> summary,
                                                     std::shared_ptr<ContentReader> content_reader, Ticks position) {
    return std::make_unique<engine::Session>(
        std::move(id), std::make_unique<Player>(std::move(summary), std::move(content_reader), position));
}

/// The session must be one of those.
inline Player& player_of(const engine::Session& session) {
    return dynamic_cast<Player&>(session.source());
}

}  // namespace headroom::vod
