#pragma once
#include <filesystem>
#include <optional>

#include "config/alarm_kinds.hpp"
#include "config/section.hpp"
#include "core/stage/stage.hpp"
#include "headroom/privatestuff.hpp"

namespace headroom::privatestuff {

inline constexpr monitor::AlarmKind kFilesFailed{"files_failed", monitor::Severity::major};

struct PrivateStageSettings {
    struct Sources {
        bool adaptation = true;
        bool video = false;
        bool nulls = false;

        std::vector<std::string> names() const {
            std::vector<std::string> all{adaptation ? "adaptation" : "", video ? "video" : "", nulls ? "nulls" : ""};
            std::erase(all, "");
            return all;
        }
        bool operator==(const Sources&) const = default;
    };

    std::string output;  ///< The name of its own.
    std::vector<std::filesystem::path> files;
    Sources from;
    std::optional<std::uint16_t> service;  ///< Nothing for all.
    std::uint8_t tag = kPrivateTag;
    std::optional<Pid> pid;

    /// Equal for stages that send the same files.
    std::string files_key() const {
        std::string key;
        for (const std::filesystem::path& path : files) {
            key += path.string() + '\0';
        }
        return key;
    }

    std::string key() const;
    std::string spell() const;
    std::unique_ptr<mux::Stage> make() const;
    void claim(lineup::Claims& claims) const;
    bool operator==(const PrivateStageSettings&) const = default;
};

lineup::Section section();

}  // namespace headroom::privatestuff
