#pragma once

#include <atomic>
#include <set>

#include "base/jobs/job_pool.hpp"
#include "base/jobs/ticker.hpp"
#include "base/watch/change_watch.hpp"
#include "features/vod/library/index_file.hpp"

namespace headroom::vod {

/// Content that is fit to play.
struct Title {
    std::filesystem::path file;
    std::shared_ptr<const Summary> summary;
    std::shared_ptr<const io::InputFile> index;  ///< Null unless it could not be written beside the content.
};

struct TitleState {
    enum class Phase { checking, indexing, ready, failed };

    Phase phase = Phase::checking;
    std::string error;
    std::optional<Title> title;
};

constexpr std::string_view name_of(TitleState::Phase phase) {
    return std::array{"checking", "indexing", "ready", "failed"}[static_cast<std::size_t>(phase)];
}

/// Watches the files of stored content, and makes an index anew where it is missing or stale. Any thread may call it,
/// and it waits for no disk.
class Catalogue {
public:
    /// `on_change` is called on its own threads.
    explicit Catalogue(std::function<void()> on_change) : on_change_{std::move(on_change)} {}
    ~Catalogue() { closing_ = true; }

    void configure(const std::set<std::filesystem::path>& files);

    /// It waits a moment for one that has only just come, or has just been found wanting.
    TitleState await(const std::filesystem::path& file);
    TitleState state(const std::filesystem::path& file) const;

    /// Play-out has found that it differs from its index: as a whole, or in a block that only play-out compares.
    void distrust(const std::filesystem::path& file, bool must_rebuild);

private:
    using Marks = std::pair<std::optional<io::FileMark>, std::optional<io::FileMark>>;

    using ContentWatch = watch::ChangeWatch<std::optional<io::FileMark>>;

    struct Entry {
        TitleState state;
        std::optional<Marks> checked;  // Of the content and its index.
        ContentWatch growth{true};     // Of content that has changed, while it may still be growing.
        Instant next_look = kLongAgo;
        Instant fresh_until;
        bool busy = false;
        bool must_rebuild = false;
    };

    void tick();
    void look(const std::filesystem::path& file, const Entry& known);
    void rebuild(const std::filesystem::path& file);
    void conclude(const std::filesystem::path& file, std::optional<TitleState> state, const std::optional<Marks>& marks,
                  bool goes_on = false);

    std::function<void()> on_change_;
    std::atomic<bool> closing_ = false;
    mutable std::mutex mutex_;
    std::condition_variable concluded_;
    std::map<std::filesystem::path, Entry> entries_;
    JobPool rebuilds_{"index", 2};
    JobPool looks_{"catalogue", 32};
    Ticker ticker_{"catalogue", std::chrono::milliseconds{250}, [this] { tick(); }};
};

}  // namespace headroom::vod
