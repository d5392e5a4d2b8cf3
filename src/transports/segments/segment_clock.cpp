#include "transports/segments/segment_clock.hpp"

#include "core/input/component_reader.hpp"
#include "mpeg/tables/component_kind.hpp"

namespace headroom::transports {
namespace {

using namespace std::chrono_literals;

/// How far a clock that is made from the DTS runs behind it. Video needs time to spread its large pictures, and an
/// audio decoder holds little.
constexpr Ticks kVideoLead = 700ms;
constexpr Ticks kAudioLead = 100ms;
constexpr Ticks kLongestUsableInterval = 500ms;
constexpr Ticks kLeastUsableLead = 150ms;
constexpr Ticks kLongestUsableLead = 10s;

}  // namespace

SegmentClock::SegmentClock(const tables::Pmt& pmt, bool from_pcrs)
    : pcr_pid_{pmt.pcr_pid}, main_pid_{mux::main_component_of(pmt)}, from_pcrs_{from_pcrs} {
    const auto main = std::ranges::find(pmt.components, main_pid_, &tables::Component::pid);
    lead_ = main != pmt.components.end() && coding_of(*main, pmt).kind == tables::Kind::video ? kVideoLead : kAudioLead;
}

std::optional<Pcr> SegmentClock::pcr_of(const Packet& packet) const {
    return packet.pid() == pcr_pid_ && packet.has_pcr() ? std::optional{packet.pcr()} : std::nullopt;
}

std::optional<Pcr> SegmentClock::read(const Packet& packet) const {
    if (from_pcrs_) {
        return pcr_of(packet);
    }
    const auto dts = decode_time_on(main_pid_, packet);
    return dts ? std::optional{*dts + -lead_} : std::nullopt;
}

std::optional<Pcr> SegmentClock::first_reading(std::span<const Packet> packets) const {
    const auto first = std::ranges::find_if(packets, [this](const Packet& packet) { return read(packet).has_value(); });
    return first == packets.end() ? std::nullopt : read(*first);
}

bool SegmentClock::has_regular_pcrs(std::span<const Packet> packets) const {
    std::optional<Pcr> last_pcr;
    std::optional<Pcr> first_dts_since;  // The last PCR.
    for (const Packet& packet : packets) {
        if (const auto pcr = pcr_of(packet)) {
            if (last_pcr && (*pcr - *last_pcr < Ticks{} || *pcr - *last_pcr > kLongestUsableInterval)) {
                return false;
            }
            last_pcr = pcr;
            first_dts_since.reset();
        }
        if (const auto dts = decode_time_on(main_pid_, packet)) {
            first_dts_since = first_dts_since.value_or(*dts);
            if (*dts - *first_dts_since > kLongestUsableInterval) {
                return false;
            }
        }
    }
    return last_pcr.has_value();
}

bool SegmentClock::has_usable_pcrs(std::span<const Packet> packets) const {
    std::optional<Pcr> last_pcr;
    for (const Packet& packet : packets) {
        last_pcr = pcr_of(packet) ? pcr_of(packet) : last_pcr;
        const auto dts = last_pcr ? decode_time_on(main_pid_, packet) : std::nullopt;
        if (dts && (*dts - *last_pcr < kLeastUsableLead || *dts - *last_pcr > kLongestUsableLead)) {
            return false;
        }
    }
    return has_regular_pcrs(packets);
}

}  // namespace headroom::transports
