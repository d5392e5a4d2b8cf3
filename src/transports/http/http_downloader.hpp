#pragma once

#include "transports/backlog/pcr_timer.hpp"
#include "transports/http/hls_reader.hpp"
#include "transports/remux/remuxed_stream.hpp"

namespace headroom::transports {

/// Reads whatever an http or https address gives, which it tells by the first bytes: HLS, a transport stream, or
/// another container such as Icecast's MP3.
class HttpDownloader final : public Downloader {
public:
    /// The download outlives it.
    explicit HttpDownloader(Download& download, Origin::Send send = http::send);

    Failure run() override;

private:
    enum class Kind { unknown, playlist, transport_stream, other_container };

    /// What is known of the reply that is being read.
    struct Reading {
        http::Reply reply;
        Kind kind = Kind::unknown;
        std::string held;  ///< The start of the body, or all of a playlist.
        Framer framer;
        std::optional<RemuxedStream> remuxed;
        Instant last_packet;
        std::optional<Failure> failure;
    };

    std::optional<Failure> take(std::string_view piece, Reading& reading);
    std::optional<Failure> recognise(Reading& reading);
    std::optional<Failure> take_packets(std::string_view piece, Reading& reading);
    std::optional<Failure> take_other(std::string_view piece, Reading& reading);
    Failure finish_stream(Reading& reading, const Result<std::string>& outcome);

    Download* download_;
    Origin origin_;
    Remuxer remuxer_;
    SegmentJoiner joiner_;
    PcrTimer timer_;
    hls::HlsReader hls_;
    std::string played_file_;  // The validators of a reply that had an end, and is not played twice.
};

}  // namespace headroom::transports
