#include "features/guide/pages/publisher.hpp"

#include "base/io/clock.hpp"

namespace headroom::guide {
namespace {

constexpr std::chrono::milliseconds kBuilderRound{200};
/// While there is much to draw, what is ready goes on air this often.
constexpr Duration kDrawingSpell = std::chrono::seconds{1};
constexpr Duration kRendererKept = std::chrono::seconds{20};

}  // namespace

void Publisher::configure(EpgConfig epg_config, std::map<std::string, PopularityOverride> overrides) {
    const std::scoped_lock lock{mutex_};
    epg_config_ = std::move(epg_config);
    overrides_ = std::move(overrides);
    if (!ticker_ && !epg_config_.empty()) {
        ticker_.emplace("guide", kBuilderRound, [this] { tick(); });
    }
    if (ticker_) {
        ticker_->wake();
    }
}

std::shared_ptr<const EpgSnapshot> Publisher::snapshot() const {
    const std::scoped_lock lock{mutex_};
    return snapshot_;
}

void Publisher::tick() {
    for (bool has_drawn = true; has_drawn && !stopping_;) {
        std::unique_lock lock{mutex_};
        const auto [epg_config, overrides] = std::pair{epg_config_, overrides_};
        lock.unlock();
        builder_.configure(epg_config);
        if (builder_.read(overrides, io::wall_time(), [] { return true; })) {
            publish();
        }
        has_drawn =
            builder_.draw([this, until = io::now() + kDrawingSpell] { return stopping_ || io::now() >= until; });
        if (has_drawn) {
            publish();
        }
        rest_at_ = has_drawn ? io::now() + kRendererKept : rest_at_;
    }
    if (io::now() >= rest_at_) {
        renderer_.rest();
        rest_at_ = io::now() + kRendererKept;
    }
    // Freeing these takes milliseconds, so the last to let go of them must not be a worker.
    std::erase_if(published_, [](const auto& each) { return each.use_count() == 1; });
}

void Publisher::publish() {
    auto snapshot = std::make_shared<EpgSnapshot>(builder_.snapshot());
    if (snapshot->events &&
        std::ranges::count(published_, snapshot->events.get(), &std::shared_ptr<const void>::get) == 0) {
        published_.push_back(snapshot->events);
    }
    for (const EpgSnapshot::Guide& guide : snapshot->guides) {
        if (guide.edition) {
            published_.push_back(guide.edition);
        }
    }
    {
        const std::scoped_lock lock{mutex_};
        snapshot_ = std::move(snapshot);
    }
    on_change_();
}

}  // namespace headroom::guide
