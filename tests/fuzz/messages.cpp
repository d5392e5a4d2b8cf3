#include <sys/mman.h>
#include <unistd.h>

#include <headroom/tuner.hpp>

#include "base/bytes/wire.hpp"
#include "base/io/unique_fd.hpp"
#include "base/net/address_syntax.hpp"
#include "base/net/url.hpp"
#include "base/text/units.hpp"
#include "config/passphrases.hpp"
#include "config/read.hpp"
#include "core/engine/source_receiver.hpp"
#include "features/carousel/pages/references.hpp"
#include "features/cluster/sharing.hpp"
#include "features/guide/listings/xmltv.hpp"
#include "features/guide/pages/viewership.hpp"
#include "features/vod/content/index.hpp"
#include "features/vod/rtsp/message.hpp"
#include "features/zap/server/telecom.hpp"
#include "fuzz/targets.hpp"
#include "headroom/tuner.hpp"
#include "mpeg/rtp/packer.hpp"
#include "mpeg/rtp/rtcp.hpp"
#include "support/encoder.hpp"
#include "transports/file/capture.hpp"

namespace headroom::fuzz {
namespace {

using namespace std::chrono_literals;

std::vector<Bytes> texts(std::initializer_list<std::string_view> all) {
    std::vector<Bytes> seeds;
    std::ranges::transform(all, std::back_inserter(seeds),
                           [](std::string_view text) { return copy_of(bytes_of(text)); });
    return seeds;
}

/// Datagrams come as a byte that says where, two of length, and their own.
template <typename Take>
void for_each_datagram(ByteView input, const Take& take) {
    Instant now;
    for (Reader in{input}; in.has_more();) {
        const unsigned place = in.u8();
        const Bytes datagram = copy_of(in.bytes(in.u16()));  // So that a sanitizer knows its end.
        take(place % 4, ByteView{datagram}, now += 1ms * place);
    }
}

std::vector<Bytes> rtp_seeds() {
    test::Encoder encoder;
    rtp::FecEncoder fec{4, 4, true, rtp::kHeaderSize + kPacketSize};
    Bytes seed;
    const auto add = [&](unsigned place, ByteView datagram) {
        if (!datagram.empty()) {
            Writer{seed}.u8(place).u16(datagram.size()).bytes(datagram);
        }
    };
    for (std::uint16_t number = 0; number < 26; ++number) {
        Bytes datagram;
        Writer{datagram}.bytes(rtp::encode({number, number, 1})).bytes(encoder.next().packet.bytes);
        fec.push(datagram);
        add(4, number % 7 == 6 ? ByteView{} : datagram);
        add(1, number % 5 == 0 ? datagram : ByteView{});
        std::ranges::for_each(fec.due, [&](Bytes& packet) { add(2, std::exchange(packet, {})); });
    }
    return {seed};
}

void fuzz_rtp(ByteView input) {
    mux::FeedWriter feed{{.live = true}, [] { return mux::kEndless; }};
    engine::SourceReceiver source_receiver{{.twin = {{}}, .has_fec = true}, {}};
    source_receiver.lead_to(feed);
    for_each_datagram(input, [&](unsigned place, ByteView datagram, Instant now) {
        place < 2 ? source_receiver.push_datagram(datagram, now, place)
                  : source_receiver.push_fec(datagram, now, place - 2);
        source_receiver.expire(now);
    });
}

std::vector<Bytes> rtcp_seeds() {
    const Bytes compound =
        rtp::encode(rtp::Compound{1,
                                  "a",
                                  {rtp::Request{{1}, 2, 3, 4}, rtp::Information{.ssrc = 1, .first_sequence = 0},
                                   rtp::Termination{1, 2}, rtp::Nack{1, {2, 5}}, rtp::Goodbye{}}});
    Bytes seed;
    Writer{seed}.u8(1).u16(compound.size()).bytes(compound).bytes(rtp_seeds()[0]);
    return {seed};
}

void fuzz_rtcp(ByteView input) {
    const auto mode = static_cast<TuneMode>(input.size() % 4);
    Tuner tuner{{"239.0.0.1", "", 1, "10.0.0.1", 1, 1, 2},
                {mode},
                {[](ByteView) {}, [] {}, [](std::span<const Packet>) {}},
                {}};
    for_each_datagram(input, [&](unsigned place, ByteView datagram, Instant now) {
        rtp::parse_rtcp(datagram);
        zap::telecom::parse(datagram);
        tuner.advance(now);
        place == 0 ? tuner.push_multicast(datagram, now) : tuner.push_unicast(datagram, now);
    });
}

std::vector<Bytes> rtsp_seeds() {
    return texts(
        {"SETUP rtsp://a/film RTSP/1.0\r\nCSeq: 2\r\nTransport: "
         "RTP/AVP;unicast;client_port=5000-5001,RTP/AVP/TCP;interleaved=0-1\r\n"
         "Range: npt=0:01:02.5-\r\nContent-Length: 2\r\n\r\nab",
         "v=0\r\nm=video 5000 RTP/AVP 33\r\nc=IN IP4 239.0.0.1/16\r\na=source-filter:incl IN IP4 239.0.0.1 10.0.0.1\r\n"
         "a=rtcp:8027 IN IP4 10.0.0.1\r\na=rtcp-fb:33 nack rai\r\na=ssrc:1 cname:a\r\n"});
}

void fuzz_rtsp(ByteView input) {
    vod::RequestReader reader;
    reader.add(text_of(input));
    for (auto request = reader.next(); request && *request; request = reader.next()) {
        vod::choose_transport((*request)->header("transport"), "10.0.0.1");
        static_cast<void>(vod::parse_range((*request)->header("range")));
        vod::Reply{}.text(**request);
    }
    std::string fault;
    ChannelDescription::parse(text_of(input), fault);
}

std::vector<Bytes> capture_seeds() {
    Bytes seed;
    Writer out{seed};
    out.u32(0xA1B2C3D4).u16(2).u16(4).u32(0).u32(0).u32(65535).u32(1);
    out.u32(0).u32(0).u32(42 + kPacketSize).u32(42 + kPacketSize).bytes(Bytes(12)).u16(0x0800);
    out.u16(0x4500).u16(28 + kPacketSize).u32(0).u8(1).u8(17).u16(0).u32(1).u32(2);
    out.u16(1).u16(5000).u16(8 + kPacketSize).u16(0).bytes(kNullPacket.bytes);
    return {seed};
}

void fuzz_captures(ByteView input) {
    const io::UniqueFd file{::memfd_create("capture", 0)};
    if (std::cmp_not_equal(::write(file.get(), input.data(), input.size()), input.size())) {
        std::abort();
    }
    auto capture = transports::Capture::open({.path = "/proc/self/fd/" + std::to_string(file.get())});
    while (capture) {
        if (const auto datagram = capture->next(); !datagram || copy_of(*datagram).empty()) {
            return;
        }
    }
}

std::vector<Bytes> index_seeds() {
    const Bytes pmt = encode(test::Encoder{}.programs[0]).sections(0)[0];
    return {vod::encode(vod::Summary{.size = 188'000, .duration = 1s, .pmt_pid = test::kPmt, .pmt_section = pmt}),
            vod::encode(vod::Record{})};
}

void fuzz_indexes(ByteView input) {
    Bytes mended = copy_of(input.first(input.size() - std::min<std::size_t>(4, input.size())));
    append_crc(mended);
    for (const ByteView bytes : {input, ByteView{mended}}) {
        vod::decode_record(bytes);
        if (const auto summary = vod::decode_summary(bytes)) {
            summary->pmt();
            summary->mean_bitrate();
        }
    }
}

std::vector<Bytes> lineup_seeds() {
    const char* const whole =
        "cluster: {etcd: a}\ninputs: {a: {url: 'rtp://[ff15::1]:2', fec: true}}\noutputs:\n"
        "  o: {url: 'rtp://239.0.0.1:1', fec: 5x5, bitrate: qam256-b, stages: {guide: {xmltv: a, days: 2}},\n"
        "      services: [{input: a, program: 1, channel: '7.10', descriptors: '05 01 00', pids: {0x101: 0x201}}]}";
    return texts({"3.75 Mb/s", "2027-01-01T00:00:00.5+01:00", "1.5h", "8:00 PM", "0x1FFF", "50 %",
                  "rtp://10.0.0.1@239.0.0.1:5000?ttl=3",
                  "srt://a.example:9?passphrase=0123456789%20&latency=1s&streamid=a", whole});
}

void fuzz_lineup(ByteView input) {
    const std::string text{text_of(input)};
    const auto parse_by = [&](const auto&... parsers) { (static_cast<void>(parsers(text)), ...); };
    parse_by(parse_number, parse_bitrate, parse_share, parse_frequency, parse_duration, parse_time, parse_time_of_day,
             parse_hex, parse_listen, parse_http_url);
    static_cast<void>(parse_address(text, Direction::input, ""));
    lineup::unmask_passphrases(lineup::mask_passphrases(text), text);
    if (const auto loaded = lineup::load_all("/nowhere/fuzz.yaml", {text, std::vector<lineup::Text>{}});
        loaded && loaded->lineup.is_shared) {
        cluster::with_own_part(cluster::shared_part(text), text);
    }
}

std::vector<Bytes> listings_seeds() {
    return texts(
        {"<?xml encoding='latin1'?><tv><channel id='a'><display-name>A</display-name></channel><programme channel='a' "
         "start='20270101200000 +0100' stop='2028'>"
         "<title lang='de'>T&eacute;</title><desc><![CDATA[x]]><br/></desc><length "
         "units='hours'>1</length><rating><value>FSK 12</value></rating></programme></tv>",
         "Time;Share\n20:30;12,5%;x\n\"8:00 AM\",\"2\"",
         "@import 'a.css'; /* x */ p { background: url( \"b\\41 .png\" ) }"});
}

void fuzz_listings(ByteView input) {
    static_cast<void>(guide::read_xmltv(text_of(input), "x"));
    static_cast<void>(guide::read_viewership(text_of(input), "x"));
    carousel::replace_in_css(text_of(input), [](const std::string& written, carousel::Use) { return written + "x"; });
}

}  // namespace

std::vector<Target> message_targets() {
    return {{"rtp", fuzz_rtp, rtp_seeds},
            {"rtcp", fuzz_rtcp, rtcp_seeds},
            {"rtsp", fuzz_rtsp, rtsp_seeds},
            {"captures", fuzz_captures, capture_seeds},
            {"indexes", fuzz_indexes, index_seeds},
            {"lineup", fuzz_lineup, lineup_seeds},
            {"listings", fuzz_listings, listings_seeds}};
}

}  // namespace headroom::fuzz
