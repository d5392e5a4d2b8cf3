#include "features/wall/capture/capture.hpp"

#include "mpeg/pes.hpp"
#include "mpeg/tables/component_kind.hpp"
#include "mpeg/video/random_access.hpp"

namespace headroom::wall {
namespace {

constexpr Ticks kSoundLength = std::chrono::milliseconds{250};
/// So that a source which is read far faster than real time holds up no output.
constexpr mux::Index kMostPacketsOfARead = 20'000;

std::string decoder_for(std::string_view coding) {
    constexpr std::array<std::pair<std::string_view, std::string_view>, 11> kDecoders{{
        {"MPEG-1", "mpeg2video"},
        {"MPEG-2", "mpeg2video"},
        {"MPEG-4", "mpeg4"},
        {"H.264", "h264"},
        {"HEVC", "hevc"},
        {"MPEG-1 audio", "mp3float"},
        {"MPEG-2 audio", "mp3float"},  // It decodes all three layers.
        {"AAC", "aac"},
        {"AAC LATM", "aac_latm"},
        {"AC-3", "ac3"},
        {"E-AC-3", "eac3"},
    }};
    const auto* found = std::ranges::find(kDecoders, coding, &decltype(kDecoders)::value_type::first);
    return std::string{found == kDecoders.end() ? "" : found->second};
}

}  // namespace

void Capture::Track::append(const Packet& packet) {
    if (const auto header = read_pes_header(packet)) {
        header_left = header->size;
    }
    const std::size_t skipped = std::min(header_left, packet.payload().size());
    header_left -= skipped;
    Writer{excerpt.bytes}.bytes(packet.payload().subspan(skipped));
    is_done = excerpt.bytes.size() >= Sample::kLargestExcerpt;
}

void Capture::choose_tracks(const tables::Pmt& pmt) {
    is_listed_ = true;
    picture_ = sound_ = {};
    for (const tables::Component& component : pmt.components) {
        const tables::Coding coding = coding_of(component, pmt);
        Track& track = coding.kind == tables::Kind::video ? picture_ : sound_;
        if ((coding.kind == tables::Kind::video || coding.kind == tables::Kind::audio) && track.pid == kNullPid) {
            track = {component.pid, {decoder_for(coding.name)}, false};
            codec_ = coding.kind == tables::Kind::video ? video::codec_of(component.stream_type) : codec_;
        }
    }
}

void Capture::take_video(const Packet& packet) {
    if (picture_.has_begun && packet.unit_start()) {
        picture_.is_done = true;
    } else if (picture_.has_begun || video::is_random_access_point(packet, codec_)) {
        picture_.has_begun = true;
        picture_.append(packet);
    }
}

void Capture::take_audio(const Packet& packet) {
    const auto header = read_pes_header(packet);
    if (header && header->pts) {
        sound_.first_pts = sound_.first_pts.value_or(*header->pts);
        sound_.is_done = std::chrono::abs(*header->pts - *sound_.first_pts) >= kSoundLength;
    }
    if (sound_.first_pts && !sound_.is_done) {
        sound_.append(packet);
    }
}

void Capture::read(const mux::Feed& feed) {
    const mux::PacketStore& store = feed.packets();
    if (!is_listed_ || next_ < std::max(store.begin(), store.end() - kMostPacketsOfARead) || next_ > store.end()) {
        const mux::PmtVersion* version = feed.tables().pmt_version_at(program_, store.end());
        if (version == nullptr || !version->pmt) {
            return;
        }
        choose_tracks(*version->pmt);
        next_ = store.end();
    }
    for (; next_ < store.end() && !is_done(); ++next_) {
        const mux::PacketRecord& record = store.record(next_);
        Track& track = record.pid == picture_.pid ? picture_ : sound_;
        if (record.pid != track.pid || track.is_done || !record.has(mux::PacketRecord::kPayload)) {
            continue;
        }
        if (record.has(mux::PacketRecord::kScrambled) || track.excerpt.decoder.empty()) {
            track = {.pid = track.pid, .is_scrambled = record.has(mux::PacketRecord::kScrambled)};
        } else if (&track == &picture_) {
            take_video(store[next_]);
        } else {
            take_audio(store[next_]);
        }
    }
}

Sample Capture::take_sample() {
    return {picture_.is_done ? std::move(picture_.excerpt) : Excerpt{}, std::move(sound_.excerpt)};
}

}  // namespace headroom::wall
