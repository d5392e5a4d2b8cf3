#include "transports/remux/program/source.hpp"

#include "base/io/resolver.hpp"

namespace headroom::remux {
namespace {

constexpr int kReadBuffer = 32 << 10;
constexpr const char* kNetworkPatience = "8000000";  // In microseconds.
constexpr const char* kLiveProbeTime = "2000000";

std::string why_not_opened(int error, const transports::RemuxOrder& order) {
    const bool is_piped = order.source.empty();
    if (error == AVERROR_INVALIDDATA && order.is_live && !is_piped) {
        return "the server does not answer, or speaks another protocol";
    }
    if (error == AVERROR_INVALIDDATA || error == AVERROR(EINVAL) || (is_piped && error == AVERROR_EOF)) {
        return "it is damaged, or is in no container that Headroom reads";
    }
    return error == AVERROR(EIO) || error == AVERROR_UNKNOWN ? "the server does not give that stream" : explain(error);
}

/// libavformat has only one error for a name that cannot be found and a stream that does not exist.
std::optional<Failure> find_host(const std::string& url) {
    std::array<char, 256> host{};
    av_url_split(nullptr, 0, nullptr, 0, host.data(), host.size(), nullptr, nullptr, 0, url.c_str());
    const auto found = io::resolve(host.data());
    return found ? std::nullopt : std::optional{found.failure()};
}

}  // namespace

int Source::read_from_daemon(void* self, std::uint8_t* room, int size) {
    Source& source = *static_cast<Source*>(self);
    if (source.taken_ == source.held_.size() && !source.has_ended_) {
        auto frame = receive();
        source.held_ = frame ? std::move(frame->bytes) : Bytes{};
        source.taken_ = 0;
        source.has_ended_ = source.held_.empty();
    }
    const std::size_t count = std::min<std::size_t>(size, source.held_.size() - source.taken_);
    std::copy_n(source.held_.begin() + static_cast<std::ptrdiff_t>(source.taken_), count, room);
    source.taken_ += count;
    return count > 0 ? static_cast<int>(count) : AVERROR_EOF;
}

std::optional<Failure> Source::open(const transports::RemuxOrder& order) {
    const bool is_piped = order.source.empty();
    Options options;
    options.set("protocol_whitelist", is_piped ? "none" : order.protocols);
    options.set("format_whitelist", order.formats);
    options.set("rw_timeout", kNetworkPatience);
    if (order.formats == "rtsp") {  // To RTMP, `timeout` would mean that it is to listen.
        options.set("timeout", kNetworkPatience);
        options.set("rtsp_flags", "prefer_tcp");
    }
    if (order.is_live) {
        options.set("analyzeduration", kLiveProbeTime);
        options.set("flv_full_metadata", "1");
    }
    AVFormatContext* context = avformat_alloc_context();
    if (is_piped) {
        from_daemon_.reset(avio_alloc_context(static_cast<std::uint8_t*>(av_malloc(kReadBuffer)), kReadBuffer, 0, this,
                                              &Source::read_from_daemon, nullptr, nullptr));
        context->pb = from_daemon_.get();
    }
    if (const int error = avformat_open_input(&context, order.source.c_str(), nullptr, options.get()); error < 0) {
        const auto unknown_host = order.is_live && !is_piped ? find_host(order.source) : std::nullopt;
        return unknown_host.value_or(Failure{why_not_opened(error, order)});
    }
    context_.reset(context);
    // The header of an MP4 segment says all that is needed. Anything else is probed, which decodes its first frames.
    const bool is_described = order.keeps_times && order.formats == "mov";
    const int error = is_described ? 0 : avformat_find_stream_info(context, nullptr);
    return error < 0 ? std::optional{Failure{why_not_opened(error, order)}} : std::nullopt;
}

}  // namespace headroom::remux
