#include <headroom/pages.hpp>
#include <headroom/privatestuff.hpp>

#include "base/bytes/wire.hpp"
#include "config/read.hpp"
#include "core/engine/engine.hpp"
#include "core/engine/probe.hpp"
#include "features/assets/library/carousel_builder.hpp"
#include "features/assets/library/ready_stream.hpp"
#include "features/assets/library/receiver.hpp"
#include "features/carousel/stage/carousel_content.hpp"
#include "features/guide/stage/guide_receiver.hpp"
#include "features/privatestuff/files/records.hpp"
#include "features/privatestuff/settings.hpp"
#include "fuzz/targets.hpp"
#include "mpeg/audio/dolby_format.hpp"
#include "mpeg/mhtml.hpp"
#include "mpeg/tables/eit.hpp"
#include "mpeg/tables/received_events.hpp"
#include "mpeg/tables/splice.hpp"
#include "mpeg/video/picture_height.hpp"
#include "mpeg/video/picture_reader.hpp"
#include "mpeg/video/random_access.hpp"
#include "support/frame_encoder.hpp"

namespace headroom::fuzz {
namespace {

using namespace std::chrono_literals;

std::shared_ptr<const mux::StageData> small_stage_data(const lineup::Lineup& lineup) {
    auto stage_data = std::make_shared<mux::StageData>();
    const watch::FileTree tree{.files = {{"a.txt", Bytes(300, 'a')}, {"in/b.txt", Bytes(20, 'b')}}};
    stage_data->edit<assets::AssetMail>().by_name["menu"] =
        std::make_shared<assets::Asset>(*assets::CarouselBuilder{}.build(tree, 0x80, true));
    stage_data->edit<privatestuff::PrivateMail>()
        .rotations[lineup::stages_of<privatestuff::PrivateStageSettings>(lineup).at(0)->files_key()] =
        std::make_shared<privatestuff::Records>(*privatestuff::records_of(PrivateKind::file, tree.files));
    const Bytes page =
        write_page(std::vector<PagePart>{{"http://a/", "text/html", Bytes(3, 'x')}, {"http://a/b", "text/css", {}}});
    const carousel::Event event{
        .id = 1, .pages = {std::make_shared<carousel::Page>(carousel::Page{"http://a/", page, crc32(page)})}};
    stage_data->edit<carousel::CarouselMail>().carousels["portal"] = std::make_shared<carousel::CarouselContent>(
        carousel::CarouselContent{.name = "portal", .events = {std::make_shared<carousel::Event>(event)}});
    return stage_data;
}

/// Runs a stream through a multiplex with every data stage, and through a passthrough. Gives the former's packets.
std::vector<Packet> remultiplex(ByteView stream) {
    static const lineup::Lineup lineup = *lineup::read(R"(
        inputs: {a: a.ts}
        assets: {menu: menu}
        carousels: {portal: {}}
        outputs:
          mux: {url: m.ts, bitrate: 800k, latency: 20ms, services: {input: a}, stages: [{carousel: portal}, {assets: menu}, {privatestuff: {files: f, from: [adaptation, video, nulls]}}]}
          relay: {url: r.ts, passthrough: a, latency: 20ms, stages: {assets: menu}})",
                                                       "fuzz.yaml");
    static const auto stage_data = small_stage_data(lineup);
    engine::Engine engine{{Instant{}, WallTime{}}, {.offline = true, .monitored = true}};
    engine.configure(lineup, {}, {});
    engine.update_data(stage_data);
    engine.inputs()[0]->source_receivers()[0]->push_bytes(stream, {});
    engine.inputs()[0]->source_receivers()[0]->end({});
    std::vector<Packet> packets;
    for (Instant now; now < Instant{400ms}; now += 50ms) {
        engine.tick(now);
        std::ranges::copy(engine.outputs()[0]->advance(now + 50ms).packets, std::back_inserter(packets));
        engine.outputs()[1]->advance(now + 50ms);
    }
    engine.status(Instant{400ms});
    return packets;
}

std::vector<Bytes> broadcast_seeds() {
    test::Encoder encoder;
    encoder.bitrate = [](Duration) { return 100e3; };
    const Bytes plain = copy_of(bytes_of(encoder.record(400ms)));
    std::vector<Packet> packets = remultiplex(plain);
    std::erase_if(packets, [](const Packet& packet) { return packet.pid() == kNullPid; });
    packets.resize(std::min<std::size_t>(packets.size(), 80));
    return {plain, copy_of(bytes_of(packets))};
}

/// Only whole packets, each with its sync byte.
std::vector<Packet> packets_from(ByteView input) {
    const std::span<const Packet> whole = packets_in(input.first(input.size() / kPacketSize * kPacketSize));
    std::vector<Packet> packets{whole.begin(), whole.end()};
    std::ranges::for_each(packets, [](Packet& packet) { packet.bytes[0] = kSyncByte; });
    return packets;
}

/// The sections of a stream, each with a right CRC, since a fuzzer would never find one; then all its packets.
std::vector<Packet> with_sound_sections(
    ByteView input, const std::function<void(ByteView)>& take = [](ByteView) {}) {
    const std::vector<Packet> packets = packets_from(input);
    std::map<Pid, std::pair<SectionAssembler, unsigned>> pids;
    std::vector<Packet> mended;
    for (const Packet& packet : packets) {
        auto& state = pids[packet.pid()];
        state.first.push(packet, [&](ByteView bytes) {
            if (bytes.size() >= 8) {
                Bytes section = copy_of(bytes.first(bytes.size() - 4));
                append_crc(section);
                take(section);
                std::ranges::copy(test::packets_of(section, packet.pid(), state.second), std::back_inserter(mended));
            }
        });
    }
    mended.insert(mended.end(), packets.begin(), packets.end());
    return mended;
}

void fuzz_packets(ByteView input) {
    engine::Probe probe{{"a"}, false, {}};
    for (ByteView rest = input; !rest.empty(); rest = rest.subspan(std::min<std::size_t>(rest.size(), 501))) {
        probe.input().push_bytes(rest.first(std::min<std::size_t>(rest.size(), 501)), {});
    }
    probe.input().end({});
    probe.advance(Instant{2s});
    probe.conclude(false);
    remultiplex(input);
}

void fuzz_tables(ByteView input) {
    const std::vector<Packet> packets = with_sound_sections(input, [](ByteView bytes) {
        tables::decode_splice_events(bytes);
        tables::decode_text(bytes.subspan(3));
        tables::decode_guide_text(bytes.subspan(3));
        if (const auto section = Section::parse(bytes)) {
            tables::read_events(*section);
            const tables::ServiceMap same{{}, [](const auto& address) { return std::optional{address}; }};
            tables::readdress_eit(*section, {.unlabelled = {{0x15}}, .services = &same});
            tables::remap_ait_services(section->body(), same);
            tables::events_of_dvb_eit(*section, true);
            tables::events_of_atsc_eit(*section, true);
            if (const auto synopsis = tables::decode_ett(*section)) {
                tables::extended_events_of(synopsis->text);
            }
        }
    });
    guide::GuideReceiver guide;
    std::ranges::for_each(packets, [&](const Packet& packet) { guide.push(packet); });
    remultiplex(bytes_of(packets));
}

void fuzz_video(ByteView input) {
    video::h264_picture_height(input);
    audio::read_dolby_format(input);
    for (const video::Codec codec : {video::Codec::mpeg2, video::Codec::h264, video::Codec::hevc}) {
        video::PictureReader reader{codec};
        video::StuffingFinder finder{codec};
        for (Packet& packet : packets_from(input)) {
            video::is_random_access_point(packet, codec);
            reader.push(packet);
            if (video::Findings findings; !packet.payload().empty()) {
                finder.examine(packet, findings);
                findings.patch(packet);
            }
        }
    }
}

void fuzz_audio(ByteView input) {
    for (const audio::Syntax syntax : {audio::Syntax::mpeg_or_adts, audio::Syntax::latm, audio::Syntax::dolby}) {
        audio::FrameReader reader{syntax};
        for (const Packet& packet : packets_from(input)) {
            packet.transport_error() ? reader.note_loss() : void(reader.push(packet));
        }
    }
}

std::vector<Bytes> audio_seeds() {
    std::vector<Bytes> seeds;
    for (const test::AudioCoding& coding : test::audio_codings()) {
        test::FrameEncoder encoder;
        encoder.audio = coding;
        std::vector<Packet> packets = encoder.record(200ms);
        std::erase_if(packets, [](const Packet& packet) { return packet.pid() != test::kAudio; });
        seeds.push_back(copy_of(bytes_of(packets)));
    }
    return seeds;
}

void fuzz_dsmcc(ByteView input) {
    const std::vector<Packet> packets = with_sound_sections(input);
    assets::CarouselReceiver receiver;
    std::ranges::for_each(packets, [&](const Packet& packet) { receiver.push(packet); });
    receiver.receptions();
    static_cast<void>(assets::read_ready_stream(bytes_of(packets)));
}

void fuzz_pages(ByteView input) {
    PageReceiver receiver{{.cache_bytes = 1000,
                           .takes_all = true,
                           .on_page = [](const auto&, const auto& page) { read_page(*page); },
                           .on_datagram = [](auto, auto) {}}};
    std::ranges::for_each(with_sound_sections(input), [&](const Packet& packet) { receiver.push(packet); });
    receiver.missing();
    read_page(input);
}

void fuzz_privatestuff(ByteView input) {
    PrivateReceiver receiver;
    for (const Packet& packet : packets_from(input)) {
        receiver.push(packet, [](const PrivateReceiver::File& file) {
            if (!is_private_name(file.name)) {
                std::abort();
            }
        });
    }
    receiver.unfinished();
}

}  // namespace

std::vector<Target> stream_targets() {
    return {{"packets", fuzz_packets, broadcast_seeds},
            {"tables", fuzz_tables, broadcast_seeds},
            {"video", fuzz_video, broadcast_seeds},
            {"dsmcc", fuzz_dsmcc, broadcast_seeds},
            {"audio", fuzz_audio, audio_seeds},
            {"pages", fuzz_pages, broadcast_seeds},
            {"privatestuff", fuzz_privatestuff, broadcast_seeds}};
}

}  // namespace headroom::fuzz
