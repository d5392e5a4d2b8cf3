#pragma once

#include <atomic>
#include <deque>
#include <mutex>

#include "base/jobs/ticker.hpp"
#include "daemon/feature.hpp"
#include "features/wall/capture/capture.hpp"
#include "features/wall/decoder.hpp"
#include "features/wall/thumbnail.hpp"

namespace headroom::wall {

/// An input's name, and the number of one of its programmes.
using Programme = std::pair<std::string, std::uint16_t>;

/// Keeps the thumbnails fresh that somebody has lately asked for, and does nothing else. A worker copies a sample out
/// of its input, and a child process decodes it.
class Sampler final : public control::RunningFeature {
public:
    explicit Sampler(control::FeatureContext context) : context_{std::move(context)} {}
    /// The decoding thread then skips what is queued.
    ~Sampler() override { watched_.clear(); }

    void tick(control::Moment moment) override;

    /// Its serial is zero until the first sample has been decoded.
    const Thumbnail& watch(const Programme& programme);
    const control::FeatureContext& context() const { return context_; }

private:
    /// The control thread and a worker share it, and in the end the decoding thread.
    struct Job {
        explicit Job(const Programme& own) : programme{own}, capture{own.second} {}

        const Programme programme;
        std::mutex mutex;
        Capture capture;
        bool has_input = false;
        bool is_queued = false;
        std::optional<std::pair<Look, Thumbnail::Findings>> result;
    };
    struct Watched {
        Thumbnail thumbnail;
        Instant asked_at;
        Instant begun_at = kLongAgo;
        std::optional<Instant> pictured_at;  ///< When its job got its picture.
        std::shared_ptr<Job> job;
    };

    /// True while its job needs more packets.
    bool advance(Watched& watched, Instant now);
    void read_on_workers(const std::vector<std::shared_ptr<Job>>& jobs);
    void decode_queued();

    control::FeatureContext context_;
    std::map<Programme, Watched> watched_;
    Instant next_pass_ = kLongAgo;
    std::weak_ptr<const void> pass_;  // It lives while a worker has yet to read.

    std::mutex queue_mutex_;
    std::deque<std::weak_ptr<Job>> queue_;
    Decoder decoder_;
    std::atomic<bool> is_decoding_ = false;
    std::optional<Ticker> decoding_;  // There is no thread while nobody looks.
};

}  // namespace headroom::wall
