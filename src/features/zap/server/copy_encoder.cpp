#include "features/zap/server/copy_encoder.hpp"

#include <sys/socket.h>

#include <cmath>
#include <sstream>

#include <fmt/format.h>

#include "base/bytes/wire.hpp"

namespace headroom::zap {
namespace {

using namespace std::chrono_literals;

constexpr Duration kEncoderSilence = 5s;
constexpr Duration kShortestPause = 500ms;
constexpr Duration kLongestPause = 30s;
constexpr std::size_t kMostUnsentToEncoder = 32U << 20U;
/// How long the channel is watched, to learn what its sound takes.
constexpr Duration kMeasuringTime = 1s;
constexpr double kLeastVideoRate = 120'000;

std::vector<std::string> encoder_command(const tuner::ProgramTracker& programme, double video_rate) {
    const video::Codec codec = video::codec_of(programme.picture_type());
    const char* options = codec == video::Codec::mpeg2 ? "mpeg2video -flags +low_delay -sc_threshold 1000000000"
                          : codec == video::Codec::h264
                              ? "libx264 -preset veryfast -tune zerolatency -sc_threshold 0 -aud 1 -enc_time_base -1"
                              : "libx265 -preset ultrafast -tune zerolatency -x265-params "
                                "log-level=none:pools=none:open-gop=0:scenecut=0 -enc_time_base -1";
    const double worth = video_rate / (codec == video::Codec::mpeg2 ? 2 : 1);
    // It is always smaller than the channel: a new size makes a decoder start afresh, even in an open GOP.
    const int lines = worth >= 1'200'000 ? 720 : worth >= 500'000 ? 480 : worth >= 200'000 ? 288 : 144;
    std::istringstream text{fmt::format(
        "ffmpeg -nostdin -v fatal -copyts -threads 1 -analyzeduration 500k -f mpegts -i pipe:0 -map "
        "0:i:{0} -filter_threads 1 "
        "-vf scale=-2:min(trunc(ih*3/8)*2\\,{1}) -pix_fmt yuv420p -fps_mode passthrough -threads 1 -c:v {2} -g 6 -bf 0 "
        "-b:v {3} -maxrate {3} "
        "-bufsize {4} -max_error_rate 1 -avoid_negative_ts disabled -f mpegts -mpegts_copyts 1 -streamid "
        "0:{5} -pcr_period 1 -flush_packets 1 pipe:1",
        programme.picture_pid().value(), lines, options, std::llround(video_rate), std::llround(video_rate * 0.35),
        CopyMixer::kEncodedPid.value())};
    return {std::istream_iterator<std::string>{text}, {}};
}

}  // namespace

void CopyEncoder::advance(Instant now) {
    if (!run_ && now >= start_at_) {
        start(now);
    }
    if (!run_) {
        return;
    }
    std::string_view cause = feed();
    cause = cause.empty() ? collect(now) : cause;
    if (!cause.empty()) {
        pause_ =
            now - run_->start > kLongestPause ? kShortestPause : std::clamp(2 * pause_, kShortestPause, kLongestPause);
        start_at_ = now + pause_;
        channel_->encoder_fault = cause;
        channel_->copy.clear();
        run_.reset();
        ++restarts_;
    }
}

void CopyEncoder::start(Instant now) {
    const Cache& cache = channel_->cache;
    const tuner::ProgramTracker& programme = cache.programme();
    const Cache::Slot* oldest = cache.find(cache.begin());
    if (cache.last_whole_entry() == nullptr || oldest == nullptr || now - oldest->arrival < kMeasuringTime) {
        return;
    }
    start_at_ = now + kShortestPause;
    if (programme.is_scrambled() || video::codec_of(programme.picture_type()) == video::Codec::other) {
        channel_->encoder_fault = "the channel has no clear MPEG-2, H.264 or HEVC video";
        return;
    }
    // Headers, and the stuffing that ends each picture, take about this much.
    const double video_rate = (static_cast<double>(bitrate_) - CopyMixer::bitrate_of_the_rest(cache)) * 0.88 - 40'000;
    auto child = io::Child::start(encoder_command(programme, std::max(kLeastVideoRate, video_rate)));
    if (!child) {
        channel_->encoder_fault = child.error();
        start_at_ = now + kLongestPause;
        return;
    }
    (*child)->lower_priority();
    const auto reap = [reapers = reapers_](io::Child* spent) {
        reapers->post([last = std::shared_ptr<io::Child>{spent}] {});
    };
    run_.emplace(Run{{child->release(), reap}, now, now});
}

std::string_view CopyEncoder::feed() {
    const Cache& cache = channel_->cache;
    packets_.clear();
    if ((run_->cursor.epoch != 0 && run_->cursor.epoch != cache.epoch()) ||
        !cache.read(run_->cursor, packets_, SIZE_MAX)) {
        return "the channel has stopped or started anew";
    }
    Bytes& unsent = run_->unsent;
    for (const Packet& packet : packets_) {
        if (run_->mixer.push_channel(packet)) {
            Writer{unsent}.bytes(packet.bytes);
        }
    }
    if (!unsent.empty()) {
        const ssize_t sent = ::send(run_->child->socket(), unsent.data(), unsent.size(), MSG_DONTWAIT | MSG_NOSIGNAL);
        unsent.erase(unsent.begin(), unsent.begin() + std::max<ssize_t>(sent, 0));
    }
    return unsent.size() > kMostUnsentToEncoder ? "the encoder does not keep up" : run_->mixer.trouble();
}

std::string_view CopyEncoder::collect(Instant now) {
    std::array<std::uint8_t, 65536> block;
    const ssize_t count = ::recv(run_->child->socket(), block.data(), block.size(), MSG_DONTWAIT);
    if (count == 0 || (count < 0 && errno != EAGAIN && errno != EINTR)) {
        return "FFmpeg has ended";
    }
    if (count > 0) {
        run_->last_output = now;
        run_->framer.push(ByteView{block}.first(count), [&](std::span<const Packet> packets) {
            std::ranges::for_each(packets, [&](const Packet& packet) { run_->mixer.push_encoded(packet); });
        });
    }
    packets_.clear();
    run_->mixer.take(packets_);
    channel_->copy.push_packets(packets_, now);
    if (!packets_.empty()) {
        channel_->encoder_fault.clear();
    }
    return now - run_->last_output > kEncoderSilence ? "FFmpeg gives no pictures" : "";
}

}  // namespace headroom::zap
