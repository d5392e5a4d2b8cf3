#include "features/scrambling/simulcrypt/ecmg_protocol.hpp"

#include <fmt/format.h>

#include "mpeg/section_packer.hpp"

namespace headroom::scrambling::ecmg {

Error error_for(Flaw flaw) {
    return std::array{invalid_message, wrong_length, missing_parameter, invalid_value}.at(
        static_cast<std::size_t>(flaw));
}

std::string describe_error(std::uint16_t error) {
    static constexpr std::array<std::string_view, 22> kMeanings{"",
                                                                "invalid message",
                                                                "unsupported protocol version",
                                                                "unknown message type",
                                                                "message too long",
                                                                "unknown Super_CAS_id",
                                                                "unknown channel",
                                                                "unknown stream",
                                                                "too many channels",
                                                                "too many streams on this channel",
                                                                "too many streams",
                                                                "not enough control words",
                                                                "out of storage",
                                                                "out of computing resources",
                                                                "unknown parameter",
                                                                "a parameter has the wrong length",
                                                                "a parameter is missing",
                                                                "a parameter has an invalid value",
                                                                "unknown ECM_id",
                                                                "the channel id is in use",
                                                                "the stream id is in use",
                                                                "the ECM_id is in use"};
    const std::string_view meaning = error < kMeanings.size() ? kMeanings.at(error)
                                     : error == unrecoverable ? "unrecoverable"
                                                              : "";
    return fmt::format("error 0x{:04X}{}{}", error, meaning.empty() ? "" : ", ", meaning);
}

ChannelStatus read_channel_status(Message& message) {
    using std::chrono::milliseconds;
    constexpr Duration kShortestRepetition = milliseconds{10};
    const auto delay = [&](Tag tag, std::optional<Duration> otherwise = std::nullopt) -> Duration {
        const auto value = otherwise ? message.optional_number(tag, 2) : message.number(tag, 2);
        return value ? milliseconds{static_cast<std::int16_t>(*value)} : *otherwise;
    };
    ChannelStatus status;
    EcmgTiming& timing = status.timing;
    status.has_packets = message.number(has_packets, 1) != 0;
    status.most_streams = message.u16(max_streams);
    timing.usual = {delay(delay_start), delay(delay_stop)};
    timing.transition = {delay(transition_delay_start, timing.usual.start),
                         delay(transition_delay_stop, timing.usual.stop)};
    timing.new_criteria = {delay(criteria_delay_start, timing.usual.start),
                           delay(criteria_delay_stop, timing.usual.stop)};
    timing.repetition = milliseconds{message.u16(repetition_period)};
    timing.shortest_period = milliseconds{100 * message.u16(min_cp_duration)};
    timing.computation = milliseconds{message.u16(max_computation_time)};
    timing.lead = message.number(lead_cw, 1);
    timing.words_per_message = message.number(cw_per_message, 1);
    message.expect(timing.repetition >= kShortestRepetition && timing.lead <= KeyWindow::kAhead / 2 &&
                   timing.words_per_message >= 1 && timing.words_per_message < KeyWindow::kAhead);
    return status;
}

std::vector<Packet> read_ecm(Message& message, bool as_packets) {
    constexpr std::size_t kMostPackets = 48;
    std::vector<Packet> packets;
    for (const ByteView datagram : message.all(ecm_datagram)) {
        message.expect(datagram.empty() ||
                       (as_packets ? !packets_of(datagram).empty() : !sections_of(datagram).empty()));
        if (as_packets) {
            std::ranges::copy(packets_of(datagram), std::back_inserter(packets));
            continue;
        }
        for (const ByteView section : sections_of(datagram)) {
            append_packets(section, kNullPid, packets);
        }
    }
    message.expect(packets.size() <= kMostPackets);
    return packets;
}

}  // namespace headroom::scrambling::ecmg
