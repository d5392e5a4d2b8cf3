#include "features/assets/library/asset_library.hpp"

#include <openssl/sha.h>

#include <fmt/format.h>

#include "base/bytes/wire.hpp"
#include "base/io/clock.hpp"
#include "base/text/words.hpp"
#include "config/spelling.hpp"
#include "features/assets/library/ready_stream.hpp"

namespace headroom::assets {
namespace {

constexpr Duration kSettlingTime = std::chrono::milliseconds{300};
constexpr std::size_t kMostAssets = 2000;
constexpr std::size_t kLargestLayout = 64U << 20U;
constexpr std::string_view kUploadEnding = ".upload";

std::string tag_of(const Asset& asset) {
    Bytes head = encode(tables::Pmt{.components = asset.streams}).bodies[0];
    head.resize(head.size() + SHA256_DIGEST_LENGTH);
    const ByteView packets = bytes_of(asset.packets);
    SHA256(packets.data(), packets.size(), &*(head.end() - SHA256_DIGEST_LENGTH));
    std::array<std::uint8_t, SHA256_DIGEST_LENGTH> digest{};
    SHA256(head.data(), head.size(), digest.data());
    return fmt::format("{:02x}", fmt::join(std::span{digest}.first(12), ""));
}

}  // namespace

AssetLibrary::AssetLibrary(std::filesystem::path folder, std::function<void()> on_change)
    : folder_{std::move(folder)}, on_change_{std::move(on_change)} {
    find_uploads();
}

AssetLibrary::~AssetLibrary() {
    closing_ = true;
}

std::filesystem::path AssetLibrary::file_of(const std::string& key, std::string_view ending) const {
    return folder_.empty() ? folder_ : folder_ / (key + std::string{ending});
}

void AssetLibrary::find_uploads() {
    const std::lock_guard lock{mutex_};
    std::error_code error;
    for (std::filesystem::directory_iterator file{folder_, error}; !error && file != decltype(file){};
         file.increment(error)) {
        const std::string name = file->path().filename();
        if (name.ends_with(kUploadEnding)) {
            const std::string key = name.substr(0, name.size() - kUploadEnding.size());
            entries_[key].is_uploaded = true;
            entries_[key].state.name = key;
            choose_source(key, entries_[key]);
        } else if (std::error_code ignored; name.starts_with(".headroom-new-")) {
            std::filesystem::remove(file->path(), ignored);
        }
    }
}

void AssetLibrary::choose_source(const std::string& key, Entry& entry) const {
    const AssetSettings config = entry.is_uploaded ? AssetSettings{.path = file_of(key, kUploadEnding)} : *entry.config;
    entry.source =
        watch::make_source({config.path, config.origin, config.token_file, config.ca_file}, file_of(key, ".cache"));
    entry.state.source = entry.is_uploaded       ? "upload"
                         : config.origin.empty() ? printable(config.path.string())
                                                 : config.origin.shown();
    entry.next_look = kLongAgo;
}

void AssetLibrary::configure(const std::vector<AssetSettings>& assets) {
    const std::lock_guard lock{mutex_};
    std::set<std::string> wanted;
    for (const AssetSettings& asset : assets) {
        const std::string& key = *wanted.insert(lower(asset.name)).first;
        Entry& entry = entries_[key];
        entry.state.name = asset.name;
        if (std::exchange(entry.config, asset) != asset && !(entry.is_uploaded && folder_.empty())) {
            choose_source(key, entry);
        }
    }
    for (auto entry = entries_.begin(); entry != entries_.end();) {
        entry->second.config = wanted.contains(entry->first) ? entry->second.config : std::nullopt;
        const bool goes = !entry->second.config && !entry->second.is_uploaded;
        if (goes) {
            retire(entry->second);
        }
        entry = goes ? entries_.erase(entry) : std::next(entry);
    }
    ticker_.wake();
}

bool AssetLibrary::await_first_looks(Duration patience) {
    std::unique_lock lock{mutex_};
    return looked_.wait_for(lock, std::chrono::ceil<std::chrono::milliseconds>(patience), [this] {
        return std::ranges::all_of(entries_,
                                   [](const auto& entry) { return entry.second.has_looked || !entry.second.source; });
    });
}

void AssetLibrary::tick() {
    std::vector<std::shared_ptr<const Asset>> unused;  // Freed without the lock.
    const std::lock_guard lock{mutex_};
    for (auto& asset : std::exchange(retired_, {})) {
        (asset.use_count() > 1 ? retired_ : unused).push_back(std::move(asset));
    }
    const Instant now = io::now();
    for (auto& [key, entry] : entries_) {
        if (entry.source && now >= entry.next_look) {
            entry.next_look = kNever;
            jobs_.post([this, key = key, source = entry.source, asset_build = entry.asset_build] {
                look(key, source, *asset_build);
            });
        }
    }
}

void AssetLibrary::look(const std::string& key, const std::shared_ptr<watch::MaterialSource>& source,
                        AssetBuild& asset_build) {
    watch::MaterialSource::Outcome outcome = source->poll([this] { return closing_.load(); });
    const std::lock_guard building{asset_build.mutex};
    const auto entry_if_current = [&] {
        const auto entry = entries_.find(key);
        return entry != entries_.end() && entry->second.source == source && !closing_ ? &entry->second : nullptr;
    };
    if (const std::lock_guard lock{mutex_}; entry_if_current() == nullptr) {
        return;
    }
    Result<AssetState> built =
        outcome.material ? build(key, *outcome.material, asset_build) : outcome.failure.value_or(Failure{});
    if (built) {
        source->accepted();
    }
    const std::lock_guard lock{mutex_};
    Entry* entry = entry_if_current();
    if (entry == nullptr) {
        return;
    }
    entry->next_look =
        io::now() + (outcome.is_unsettled ? kSettlingTime : entry->config.value_or(AssetSettings{}).refresh);
    entry->has_looked = entry->has_looked || built || !outcome.is_unsettled;
    if (built) {
        publish(*entry, std::move(*built));
    } else if (!built.error().empty() && std::exchange(entry->state.error, built.error()) != built.error()) {
        on_change_();
    }
    looked_.notify_all();
}

/// Assets that may share a PMT need different tags, and one that has been on air keeps its own.
std::uint8_t AssetLibrary::choose_tag(const std::string& key, std::optional<std::uint8_t> before) {
    constexpr unsigned kFirstTag = 0x80;
    constexpr unsigned kTags = 0x7F;
    std::set<unsigned> taken;
    for (const auto& [other, entry] : entries_) {
        if (const auto tag = entry.config && entry.config->component_tag ? entry.config->component_tag : entry.tag;
            tag && other != key) {
            taken.insert(*tag);
        }
    }
    const unsigned start = crc32(bytes_of(key)) % kTags;
    unsigned tag = before.value_or(kFirstTag + start);
    for (unsigned step = 0; step < kTags && taken.size() < kTags && taken.contains(tag); ++step) {
        tag = kFirstTag + (start + step) % kTags;
    }
    return static_cast<std::uint8_t>(tag);
}

Result<AssetState> AssetLibrary::build(const std::string& key, const watch::Material& material,
                                       AssetBuild& asset_build) {
    const auto* tree = std::get_if<watch::FileTree>(&material);
    if (tree != nullptr && !asset_build.builder) {
        const auto layout = folder_.empty() ? Failure{} : io::read_whole(file_of(key, ".layout"), kLargestLayout);
        asset_build.stored_layout = layout ? text_of(*layout) : "";
        asset_build.builder = CarouselBuilder::recall(asset_build.stored_layout);
    }
    AssetSettings settings;
    if (const std::lock_guard lock{mutex_}; tree != nullptr) {
        const auto entry = entries_.find(key);
        settings = entry != entries_.end() ? entry->second.config.value_or(settings) : settings;
        settings.component_tag = settings.component_tag.value_or(choose_tag(key, asset_build.builder->tag()));
        if (entry != entries_.end()) {
            entry->second.tag = settings.component_tag;
        }
    }
    auto asset = tree != nullptr ? asset_build.builder->build(*tree, *settings.component_tag, settings.compress)
                                 : read_ready_stream(std::get<Bytes>(material));
    if (!asset) {
        return asset.failure();
    }
    if (!folder_.empty()) {
        std::error_code ignored;
        std::filesystem::create_directory(folder_, ignored);
    }
    // A failing disk raises the store's alarm, and is no reason to keep an asset off air.
    if (tree != nullptr && !folder_.empty() && asset_build.builder->memory() != asset_build.stored_layout) {
        asset_build.stored_layout = asset_build.builder->memory();
        io::replace_file(file_of(key, ".layout"), bytes_of(asset_build.stored_layout));
    }
    std::string tag = tag_of(*asset);
    return AssetState{.asset = std::make_shared<const Asset>(std::move(*asset)),
                      .tag = std::move(tag),
                      .files = tree != nullptr ? std::optional{tree->files.size()} : std::nullopt,
                      .updated = io::wall_time()};
}

void AssetLibrary::retire(Entry& entry) {
    if (entry.state.asset) {
        retired_.push_back(std::move(entry.state.asset));
    }
    entry.state = {entry.state.name, entry.state.source};
    on_change_();
}

void AssetLibrary::publish(Entry& entry, AssetState built) {
    if (built.tag == entry.state.tag) {
        if (!std::exchange(entry.state.error, "").empty()) {
            on_change_();
        }
        return;
    }
    retire(entry);
    built.name = entry.state.name;
    built.source = entry.state.source;
    entry.state = std::move(built);
}

Result<AssetState, AssetLibrary::Rejection> AssetLibrary::upload(const std::string& name, Bytes bytes) {
    const std::string key = lower(name);
    std::shared_ptr<AssetBuild> asset_build;
    {
        const std::lock_guard lock{mutex_};
        const auto entry = entries_.find(key);
        if (entry == entries_.end() && entries_.size() >= kMostAssets) {
            return Rejection{fmt::format("there are {} assets already", entries_.size())};
        }
        asset_build = entry != entries_.end() ? entry->second.asset_build : std::make_shared<AssetBuild>();
    }
    const std::lock_guard building{asset_build->mutex};
    const auto material = watch::unpack(bytes);
    auto built = material ? build(key, *material, *asset_build) : material.failure();
    if (!built) {
        return Rejection{built.error()};
    }
    if (const auto failure = folder_.empty() ? std::nullopt : io::replace_file(file_of(key, kUploadEnding), bytes)) {
        return Rejection{failure->message + "; nothing has changed", true};
    }
    const std::lock_guard lock{mutex_};
    Entry& entry = entries_[key];
    entry.is_uploaded = true;
    entry.source = nullptr;
    entry.asset_build = asset_build;
    entry.tag = asset_build->builder ? asset_build->builder->tag() : std::nullopt;
    entry.state.name = entry.config ? entry.config->name : key;
    entry.state.source = "upload";
    publish(entry, std::move(*built));
    return entry.state;
}

Result<bool, AssetLibrary::Rejection> AssetLibrary::remove_upload(const std::string& name) {
    const std::string key = lower(name);
    std::unique_lock lock{mutex_};
    auto entry = entries_.find(key);
    if (entry == entries_.end() || !entry->second.is_uploaded) {
        return false;
    }
    const std::shared_ptr<AssetBuild> asset_build = entry->second.asset_build;
    lock.unlock();
    const std::lock_guard building{asset_build->mutex};
    if (const auto failure = folder_.empty() ? std::nullopt : io::remove_file(file_of(key, kUploadEnding))) {
        return Rejection{failure->message, true};
    }
    lock.lock();
    if (entry = entries_.find(key); entry != entries_.end() && entry->second.config) {
        entry->second.is_uploaded = false;
        choose_source(key, entry->second);
        ticker_.wake();
    } else if (entry != entries_.end()) {
        retire(entry->second);
        entries_.erase(entry);
    }
    return true;
}

std::vector<AssetState> AssetLibrary::list() const {
    const std::lock_guard lock{mutex_};
    std::vector<AssetState> states;
    std::ranges::transform(entries_, std::back_inserter(states), [](const auto& entry) { return entry.second.state; });
    return states;
}

std::optional<AssetState> AssetLibrary::find(const std::string& name) const {
    const std::lock_guard lock{mutex_};
    const auto entry = entries_.find(lower(name));
    return entry == entries_.end() ? std::nullopt : std::optional{entry->second.state};
}

}  // namespace headroom::assets
