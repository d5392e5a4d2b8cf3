#pragma once

#include "base/jobs/job_pool.hpp"
#include "base/jobs/ticker.hpp"
#include "base/watch/material_source.hpp"
#include "features/assets/library/carousel_builder.hpp"
#include "features/assets/settings.hpp"

namespace headroom::assets {

struct AssetState {
    std::string name;
    std::string source;                  ///< A path, an origin without its secrets, or `upload`.
    std::string error;                   ///< Why the latest material is not on air.
    std::shared_ptr<const Asset> asset;  ///< The last good one; null if there has been none.
    std::string tag;                     ///< Letters and digits that change with its packets.
    std::optional<std::size_t> files;    ///< Nothing for a ready stream.
    std::optional<WallTime> updated;
};

/// Keeps the packetised assets in step with their folders, files, origins and uploads. Any thread may call it.
class AssetLibrary {
public:
    /// Why an upload was not taken.
    struct Rejection {
        std::string message;
        bool is_disk_fault = false;
    };

    /// What outlives a restart is kept in `folder`, unless that is empty. `on_change` is called on its own threads.
    AssetLibrary(std::filesystem::path folder, std::function<void()> on_change);
    ~AssetLibrary();

    /// What has not changed is left alone. An asset stays on air until its new source has been read.
    void configure(const std::vector<AssetSettings>& assets);

    /// Waits until every source has been tried once, or for that long. True if they have.
    bool await_first_looks(Duration patience);

    /// Both block. An upload stands in for the lineup's source, if there is one, until it is removed.
    Result<AssetState, Rejection> upload(const std::string& name, Bytes bytes);
    Result<bool, Rejection> remove_upload(const std::string& name);

    std::vector<AssetState> list() const;
    std::optional<AssetState> find(const std::string& name) const;

private:
    /// What it takes to build one asset. Whoever holds its mutex may block.
    struct AssetBuild {
        std::mutex mutex;
        std::optional<CarouselBuilder> builder;
        std::string stored_layout;
    };

    struct Entry {
        std::optional<AssetSettings> config;
        bool is_uploaded = false;
        AssetState state;
        std::optional<std::uint8_t> tag;
        std::shared_ptr<watch::MaterialSource> source;  // Null for an upload that has been read.
        std::shared_ptr<AssetBuild> asset_build = std::make_shared<AssetBuild>();
        Instant next_look = kLongAgo;  // kNever during one.
        bool has_looked = false;
    };

    std::filesystem::path file_of(const std::string& key, std::string_view ending) const;
    void find_uploads();
    void choose_source(const std::string& key, Entry& entry) const;
    void tick();
    void look(const std::string& key, const std::shared_ptr<watch::MaterialSource>& source, AssetBuild& asset_build);
    Result<AssetState> build(const std::string& key, const watch::Material& material, AssetBuild& asset_build);
    std::uint8_t choose_tag(const std::string& key, std::optional<std::uint8_t> before);
    void publish(Entry& entry, AssetState built);
    void retire(Entry& entry);

    std::filesystem::path folder_;
    std::function<void()> on_change_;
    std::atomic<bool> closing_ = false;
    mutable std::mutex mutex_;
    std::condition_variable looked_;
    std::map<std::string, Entry> entries_;               // By their names in lower case.
    std::vector<std::shared_ptr<const Asset>> retired_;  // Kept until no worker has them, so that none frees one.
    JobPool jobs_{"assets", 32};
    Ticker ticker_{"assets", std::chrono::milliseconds{100}, [this] { tick(); }};
};

}  // namespace headroom::assets
