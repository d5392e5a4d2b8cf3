#include "base/bytes/wire.hpp"
#include "base/net/address_syntax.hpp"
#include "config/channel_list.hpp"
#include "config/passphrases.hpp"
#include "config/read_download.hpp"
#include "fuzz/targets.hpp"
#include "support/frame_encoder.hpp"
#include "transports/backlog/pcr_timer.hpp"
#include "transports/http/playlist_follower.hpp"
#include "transports/http/variant_choice.hpp"
#include "transports/satip/satip_messages.hpp"
#include "transports/segments/audio_queue.hpp"

namespace headroom::fuzz {
namespace {

using namespace std::chrono_literals;
using namespace transports;

Bytes seed_of(std::string_view text) {
    return copy_of(bytes_of(text));
}

std::vector<Bytes> playlist_seeds() {
    return {
        seed_of("#EXTM3U\n#EXT-X-TARGETDURATION:4\n#EXT-X-MEDIA-SEQUENCE:7\n#EXT-X-MAP:URI=\"a\",BYTERANGE=\"10@5\"\n"
                "#EXT-X-KEY:METHOD=AES-128,URI=\"k\",IV=0x1f\n#EXTINF:4.5,\n#EXT-X-BYTERANGE:100@15\na\n#EXT-X-GAP\n#"
                "EXTINF:2,\nb\n|"
                "#EXTM3U\n#EXT-X-TARGETDURATION:4\n#EXT-X-DISCONTINUITY\n#EXTINF:2,\nc\n#EXT-X-ENDLIST"),
        seed_of("#EXTM3U\n#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID=\"a\",LANGUAGE=\"fi\",DEFAULT=YES,URI=\"fi\"\n"
                "#EXT-X-STREAM-INF:CODECS=\"avc1,mp4a\",BANDWIDTH=3000000,RESOLUTION=1280x720,AUDIO=\"a\"\n720\n"),
        seed_of("#EXTM3U url-tvg=\"http://a\"\r\n#EXTINF:-1 tvg-id=\"a\" "
                "tvg-chno=7,One\r\nhttp://me:secret@a/1?token=2\r\n"),
        seed_of("Authorization: Bearer abc\n# Note\n")};
}

/// Each part between bars is one load of the same playlist.
void fuzz_playlists(ByteView input) {
    hls::PlaylistFollower follower;
    for (std::string_view rest = text_of(input); !rest.empty();) {
        const std::string_view text = rest.substr(0, rest.find('|'));
        rest.remove_prefix(std::min(rest.size(), text.size() + 1));
        auto playlist = hls::parse_playlist(text);
        if (playlist && std::holds_alternative<hls::MasterPlaylist>(*playlist)) {
            static_cast<void>(choose_variant(std::get<hls::MasterPlaylist>(*playlist), {.languages = {"fin"}}));
        } else if (playlist) {
            follower.update(std::get<hls::MediaPlaylist>(std::move(*playlist)), Instant{}, {6s, 12s});
        }
        while (follower.next() != nullptr) {
            follower.next()->is_gap ? follower.skip() : follower.advance();
        }
    }
    static_cast<void>(lineup::parse_channel_list(text_of(input)));
    static_cast<void>(lineup::parse_headers(text_of(input)));
    lineup::unmask_passphrases(lineup::mask_passphrases(text_of(input)), text_of(input));
}

std::vector<Bytes> segment_seeds() {
    test::FrameEncoder encoder;
    encoder.video_bitrate = [](Duration) { return 0; };
    return {copy_of(bytes_of(encoder.record(400ms)))};
}

void play_out(Backlog& backlog) {
    backlog.flush();
    Duration last{};
    for (auto run = backlog.front(); run; backlog.pop(), run = backlog.front()) {
        if (std::exchange(last, run->time) > run->time) {
            throw std::logic_error{"the times of a backlog fall"};
        }
    }
}

void fuzz_segments(ByteView input) {
    const std::span<const Packet> all = packets_in(input);
    Backlog joined;
    Backlog timed;
    SegmentJoiner joiner{joined};
    PcrTimer timer{timed};
    AudioQueue sound;
    for (const auto segment : {all.first(all.size() / 2), all.subspan(all.size() / 2), all}) {
        const tables::Pmt pmt = joiner.layout_in(segment).value_or(ProgramLayout{}).pmt;
        const auto span = FrameSpan::of(segment, pmt);
        sound.push(segment);
        const bool is_seam = input.size() % 2 == 1;
        joiner.push(span && sound.covers(*span, is_seam) ? interleave(segment, pmt, sound.take(*span, is_seam))
                                                         : std::vector(segment.begin(), segment.end()),
                    {is_seam}, 10s);
        timer.push(segment, Instant{1s * segment.size()});
    }
    joiner.finish();
    timer.finish();
    play_out(joined);
    play_out(timed);
}

std::vector<Bytes> satip_seeds() {
    Bytes report;
    Writer{report}
        .u8(0x80)
        .u8(204)
        .u16(12)
        .u32(1)
        .bytes(bytes_of("SES1"))
        .u32(36)
        .bytes(bytes_of("ver=1.0;src=1;tuner=1,204,1,12,11361"));
    return {report, seed_of("src=1&freq=11361.75&pol=h&msys=dvbs2&sr=22000&pids=0,17")};
}

void fuzz_satip(ByteView input) {
    satip::read_signal(input);
    static_cast<void>(parse_address("satip://a/?" + std::string{text_of(input)}, Direction::input, ""));
    static_cast<void>(parse_address("http://" + std::string{text_of(input)}, Direction::input, ""));
}

}  // namespace

std::vector<Target> download_targets() {
    return {{"playlists", fuzz_playlists, playlist_seeds},
            {"segments", fuzz_segments, segment_seeds},
            {"satip", fuzz_satip, satip_seeds}};
}

}  // namespace headroom::fuzz
