#include "features/zap/server/copy_mixer.hpp"

#include "mpeg/pes.hpp"

namespace headroom::zap {
namespace {

/// How long before it is shown a picture of the copy is sent.
constexpr Ticks kPictureLead = std::chrono::milliseconds{400};
constexpr Ticks kGreatestClockStep = std::chrono::seconds{2};
constexpr Ticks kGreatestLag = std::chrono::seconds{8};
/// Over half a picture's time at 23.976 Hz.
constexpr Ticks kGreatestRounding = std::chrono::milliseconds{22};
constexpr std::size_t kMostMixed = 100'000;

bool has_own_clock_pid(const tuner::ProgramTracker& programme) {
    return programme.pmt() && programme.pmt()->pcr_pid != programme.picture_pid();
}

bool goes_into_copy(const tuner::ProgramTracker& programme, const Packet& packet) {
    return programme.is_table(packet.pid()) || programme.is_audio(packet.pid()) ||
           (has_own_clock_pid(programme) && packet.pid() == programme.pmt()->pcr_pid && packet.pid() != kNullPid);
}

}  // namespace

bool CopyMixer::push_channel(const Packet& packet) {
    const tuner::ProgramTracker::Findings findings = channel_.push(packet, 0);
    layouts_ += findings.layout_changed ? 1 : 0;
    if (findings.picture_judged && channel_.picture().pts) {
        stamps_.push_back(*channel_.picture().pts);
    }
    if (packet.has_pcr() && channel_.pmt() && packet.pid() == channel_.pmt()->pcr_pid) {
        jumped_ = jumped_ ||
                  (clock_ && (packet.pcr() - *clock_ < Ticks::zero() || packet.pcr() - *clock_ > kGreatestClockStep));
        clock_ = packet.pcr();
    }
    if (goes_into_copy(channel_, packet)) {
        own_.push_back({packet, clock_});
    }
    return channel_.is_table(packet.pid()) || packet.pid() == channel_.picture_pid();
}

/// An MPEG-2 encoder rounds time stamps to its frame rate.
Pcr CopyMixer::channel_time_of(Pcr pts) {
    std::erase_if(stamps_, [&](Pcr stamp) { return pts - stamp > kGreatestRounding; });
    const auto distance = [&](Pcr stamp) { return std::chrono::abs(stamp - pts); };
    const auto nearest = std::ranges::min_element(stamps_, {}, distance);
    if (nearest == stamps_.end() || distance(*nearest) > kGreatestRounding) {
        return pts;
    }
    const Pcr stamp = *nearest;
    stamps_.erase(nearest);
    return stamp;
}

void CopyMixer::push_encoded(const Packet& packet) {
    if (packet.pid() != kEncodedPid || !packet.has_payload()) {
        return;
    }
    Packet own = packet;
    own.set_pid(channel_.picture_pid());
    if (const auto header = read_pes_header(own); header && header->pts) {
        const Pcr pts = channel_time_of(*header->pts);
        shift_time_stamps(own, *header, pts - *header->pts);
        picture_time_ = pts + -kPictureLead;
    }
    if (own.has_pcr() && picture_time_ && !has_own_clock_pid(channel_)) {
        own.set_pcr(*picture_time_);
    } else if (own.has_pcr()) {
        own.bytes[5] &= 0xEFU;  // The encoder puts no field behind a PCR.
        std::fill_n(&own.bytes[6], 6, 0xFF);
    }
    encoded_.push_back({own, picture_time_});
}

void CopyMixer::take(std::vector<Packet>& into) {
    const auto is_by = [](const std::optional<Pcr>& time, const std::optional<Pcr>& limit) {
        return !time || (limit && *limit - *time >= Ticks::zero());
    };
    while (picture_time_) {
        const bool own_is_next =
            !own_.empty() && is_by(own_.front().time, encoded_.empty() ? picture_time_ : encoded_.front().time);
        if (!own_is_next && (encoded_.empty() || !is_by(encoded_.front().time, clock_))) {
            break;
        }
        std::deque<Timed>& queue = own_is_next ? own_ : encoded_;
        into.push_back(queue.front().packet);
        queue.pop_front();
    }
}

std::string_view CopyMixer::trouble() const {
    if (layouts_ > 1 || jumped_) {
        return jumped_ ? "the channel's clock has jumped" : "the channel's PMT has changed";
    }
    if (clock_ && picture_time_ && std::chrono::abs(*clock_ - *picture_time_) > kGreatestLag) {
        return "the encoder does not keep up";
    }
    return own_.size() + encoded_.size() + stamps_.size() > kMostMixed ? "the channel has no usable clock" : "";
}

double CopyMixer::bitrate_of_the_rest(const Cache& channel) {
    double kept = 0;
    for (Position position = channel.begin(); position < channel.end(); ++position) {
        if (const Cache::Slot* slot = channel.find(position)) {
            tuner::for_each_packet(slot->payload, [&](const Packet& packet) {
                kept += goes_into_copy(channel.programme(), packet) ? double{kPacketBits} : 0;
            });
        }
    }
    return channel.bitrate() * kept / std::max(1.0, channel.bits_from(channel.begin()));
}

}  // namespace headroom::zap
