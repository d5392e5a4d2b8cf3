#include "features/cluster/agent/uploads.hpp"

#include <openssl/sha.h>

#include <fmt/format.h>

#include "base/bytes/wire.hpp"
#include "base/io/file.hpp"
#include "base/log.hpp"
#include "base/text/words.hpp"

namespace headroom::cluster {
namespace {

constexpr std::size_t kLargestUpload = 128U << 20U;

std::string sha256_of(std::string_view bytes) {
    std::array<unsigned char, SHA256_DIGEST_LENGTH> digest{};
    SHA256(reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size(), digest.data());
    return fmt::format("{:02x}", fmt::join(digest, ""));
}

}  // namespace

void Uploads::start(Agent& agent, assets::AssetLibrary& assets) {
    agent_ = &agent;
    assets_ = &assets;
    ticker_.emplace("uploads", std::chrono::milliseconds{300}, [this] { follow(); });
}

void Uploads::keep(const std::string& digest, std::string_view bytes) {
    std::error_code ignored;
    if (folder_.empty() ||
        (std::filesystem::create_directories(folder_, ignored), io::replace_file(folder_ / digest, bytes_of(bytes)))) {
        const std::scoped_lock lock{mutex_};
        in_memory_[digest] = bytes;
    }
}

std::string Uploads::copy_of(std::string_view digest) const {
    std::unique_lock lock{mutex_};
    if (const auto kept = in_memory_.find(std::string{digest}); kept != in_memory_.end()) {
        return kept->second;
    }
    lock.unlock();
    const bool is_digest =
        digest.size() == 64 && digest.find_first_not_of("0123456789abcdef") == std::string_view::npos;
    const auto bytes = is_digest && !folder_.empty() ? io::read_whole(folder_ / digest, kLargestUpload) : Failure{};
    return bytes ? std::string{text_of(*bytes)} : "";
}

void Uploads::share(const std::string& name, std::optional<std::string_view> bytes) {
    const std::string digest = bytes ? sha256_of(*bytes) : "";
    const std::scoped_lock lock{following_};
    if (bytes) {
        keep(digest, *bytes);
    }
    on_air_[lower(name)] = digest;
    has_shared_ = true;
    // A removal stays on record, for a node that is away.
    agent_->write("uploads/" + lower(name), digest + " " + name);
}

std::string Uploads::fetch(const std::string& digest) const {
    if (std::string own = copy_of(digest); sha256_of(own) == digest) {
        return own;
    }
    const auto peers = agent_->peers();
    for (const auto& [instance, report] : peers ? peers->reports() : decltype(peers->reports()){}) {
        if (auto bytes = peers->ask(instance, kRequest + digest, std::chrono::seconds{3});
            bytes && sha256_of(*bytes) == digest) {
            return std::move(*bytes);
        }
    }
    return "";
}

void Uploads::follow() {
    const std::scoped_lock lock{following_};
    bool has_changed = false;
    for (const auto& [key, value] : agent_->read("uploads/")) {
        const std::string digest = value.substr(0, value.find(' '));
        const std::string name = value.substr(std::min(value.size(), digest.size() + 1));
        if ((on_air_.contains(key) && on_air_[key] == digest) || name_fault(name)) {
            continue;
        }
        if (digest.empty()) {
            static_cast<void>(assets_->remove_upload(name));
        } else if (const std::string bytes = fetch(digest); bytes.empty()) {
            continue;
        } else {
            keep(digest, bytes);
            if (const auto taken = assets_->upload(name, headroom::copy_of(bytes_of(bytes))); !taken) {
                log_warning(fmt::format("the cluster's asset {}: {}", in_quotes(name), taken.error()));
            }
        }
        on_air_[key] = digest;
        has_changed = true;
    }
    if (std::exchange(has_shared_, false) || has_changed) {
        forget_all_but(agent_->read("uploads/"));
    }
}

void Uploads::forget_all_but(const std::map<std::string, std::string>& wanted) {
    const auto is_unwanted = [&](const std::string& digest) {
        return std::ranges::none_of(wanted, [&](const auto& entry) { return entry.second.starts_with(digest); });
    };
    std::error_code ignored;
    for (const auto& file : std::filesystem::directory_iterator{folder_, ignored}) {
        if (is_unwanted(file.path().filename())) {
            std::filesystem::remove(file, ignored);
        }
    }
    const std::scoped_lock lock{mutex_};
    std::erase_if(in_memory_, [&](const auto& entry) { return is_unwanted(entry.first); });
}

}  // namespace headroom::cluster
