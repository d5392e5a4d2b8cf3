#include "features/vod/content/null_spreader.hpp"

namespace headroom::vod {

std::span<const Packet> NullSpreader::push(const mux::Batch& batch) {
    result_.clear();
    for (std::size_t at = 0; at < batch.packets.size(); ++at) {
        const Duration step = std::max(batch.times[at] - std::exchange(last_time_, batch.times[at]), Duration::zero());
        Packet& packet = result_.emplace_back(batch.packets[at]);
        if (packet.has_pcr() && !packet.transport_error()) {
            packet.set_pcr(packet.pcr() + -std::chrono::round<Ticks>(step * since_null_ / every_));
        }
        if (++since_null_ == every_ - 1) {
            result_.push_back(kNullPacket);
            since_null_ = 0;
        }
    }
    return result_;
}

}  // namespace headroom::vod
