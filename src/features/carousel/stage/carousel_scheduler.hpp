#pragma once

#include "core/stage/injector.hpp"

namespace headroom::carousel {

/// Shares a carousel's bitrate: its tables go whenever they are due, in order, and its events divide the rest by
/// weight.
class CarouselScheduler {
public:
    struct WeightedSource {
        mux::PacketSource* source;
        unsigned weight;
        double turn = 0;  ///< The least is next.
    };

    CarouselScheduler() = default;
    CarouselScheduler(const CarouselScheduler&) = delete;
    CarouselScheduler& operator=(const CarouselScheduler&) = delete;

    void set_bitrate(std::int64_t bitrate);
    /// It owns none of them.
    void set_sources(std::vector<mux::PacketSource*> tables, std::vector<WeightedSource> weighted_sources);
    void process(mux::Batch& batch);

    const mux::Injector& injector() const { return injector_; }

private:
    class TableSource final : public mux::PacketSource {
    public:
        Instant ready_at() const override;
        Instant wanting_since() const override;
        void fill(Packet& packet, Instant now) override;

        std::vector<mux::PacketSource*> tables;
        std::vector<WeightedSource> weighted_sources;

    private:
        double turn_ = 0;
    };

    TableSource tables_;
    mux::Injector injector_;
};

/// How long that many packets take of an event's share, where `rate` is what all events have together.
inline double rotation_seconds(double packets, unsigned weight, unsigned all_weights, double rate) {
    return packets * kPacketBits / (rate * weight / all_weights);
}

}  // namespace headroom::carousel
