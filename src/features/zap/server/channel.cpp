#include "features/zap/server/channel.hpp"

#include <fmt/format.h>

#include "base/bytes/wire.hpp"
#include "base/text/words.hpp"
#include "features/zap/server/link.hpp"

namespace headroom::zap {
namespace {

constexpr Duration kLongestPauseOfACopy = std::chrono::milliseconds{500};
constexpr Ticks kGreatestSkewOfACopy = std::chrono::seconds{3};

std::string sdp_address(const std::string& host) {
    return fmt::format("IN {} {}", host.find(':') == std::string::npos ? "IP4" : "IP6", host);
}

}  // namespace

std::uint32_t Channel::alias() const {
    return crc32(bytes_of(lower(config.name)));
}

std::string Channel::fault() const {
    if (cache.bytes() == 0) {
        return "no transport stream arrives";
    }
    if (!cache.programme().pmt()) {
        return "it has no PAT and PMT";
    }
    if (cache.entries().empty()) {
        return cache.programme().is_scrambled() ? "it is scrambled, and no packet has random_access_indicator"
                                                : "it has had no random access point";
    }
    return "";
}

std::string Channel::copy_fault(Instant now) const {
    const tuner::ProgramTracker& own = cache.programme();
    const tuner::ProgramTracker& other = copy.programme();
    if (!config.has_copy() || !encoder_fault.empty()) {
        return config.has_copy() ? encoder_fault : "it has no `acquisition`";
    }
    if (now - copy.last_arrival() > kLongestPauseOfACopy || copy.last_whole_entry() == nullptr) {
        return now - copy.last_arrival() > kLongestPauseOfACopy ? "no copy comes"
                                                                : "the copy has had no random access point";
    }
    if (own.is_scrambled() || other.is_scrambled() || !own.has_video()) {
        return "only clear video can be spliced at a picture";
    }
    if (own.picture_pid() != other.picture_pid() || own.picture_type() != other.picture_type()) {
        return "the copy's video has another PID or codec than the channel's";
    }
    const auto& [ours, theirs] = std::pair{own.picture().pts, other.picture().pts};
    return ours && theirs && std::chrono::abs(*ours - *theirs) > kGreatestSkewOfACopy
               ? "the copy's time stamps are over 3 s from the channel's"
               : "";
}

double Channel::copy_bitrate() const {
    return std::max(copy.bitrate(), static_cast<double>(config.copy_bitrate.value_or(0)));
}

std::string describe(const Channel& channel, const ZapSettings& zap, const std::string& server) {
    const Address& group = channel.config.address;
    const std::uint16_t port = channel.config.port.value_or(zap.listen ? zap.listen->port : 0);
    std::string text;
    const auto line = [&](const std::string& content) { text += content + "\r\n"; };
    line("v=0");
    line(fmt::format("o=- {} 1 {}", channel.alias(), sdp_address(server)));
    line("s=" + printable(channel.config.name));
    line("t=0 0");
    if (zap.listen) {
        line("a=group:FID 1 2");
        line("a=rtcp-unicast:rsi");
    }
    line(fmt::format("m=video {} {} 33", group.port, zap.listen ? "RTP/AVPF" : "RTP/AVP"));
    line("c=" + sdp_address(group.host) +
         (group.multicast && !group.ipv6 ? fmt::format("/{}", group.ttl.value_or(16)) : ""));
    if (!group.source.empty()) {
        line(fmt::format("a=source-filter:incl {} {}", sdp_address(group.host), group.source));
    }
    line("a=rtpmap:33 MP2T/90000");
    if (!zap.listen) {
        return text;
    }
    line(fmt::format("a=rtcp:{} {}", port, sdp_address(server)));
    line("a=rtcp-fb:33 nack");
    line("a=rtcp-fb:33 nack rai");
    if (channel.cache.is_rtp()) {
        line(fmt::format("a=ssrc:{} cname:{}", channel.cache.ssrc(), kServerName));
    }
    line(fmt::format("a=x-headroom-channel:{}", channel.alias()));
    if (channel.config.has_copy()) {
        line(fmt::format("a=x-headroom-copy:{}", channel.copy_ssrc()));
    }
    line("a=mid:1");
    line(fmt::format("m=video {} RTP/AVPF {}", port, kRetransmissionType));
    line("c=" + sdp_address(server));
    line("a=sendonly");
    line(fmt::format("a=rtpmap:{} rtx/90000", kRetransmissionType));
    line("a=rtcp-mux");
    line(fmt::format("a=fmtp:{} apt=33;rtx-time=4000", kRetransmissionType));
    line("a=mid:2");
    return text;
}

}  // namespace headroom::zap
