#include "transports/http/http_downloader.hpp"

#include <fmt/format.h>

#include "base/bytes/plain_text.hpp"
#include "base/text/words.hpp"

namespace headroom::transports {
namespace {

constexpr std::size_t kBytesToRecognise = 2048;
constexpr Duration kLongestFirstReply = std::chrono::seconds{15};
constexpr Duration kLongestWithoutPackets = std::chrono::seconds{5};

/// Empty for a live stream. Some of those claim a length, but none has a validator.
std::string validators_of(const http::Reply& reply) {
    const std::string length = reply.header("content-length");
    const std::string validators = reply.header("etag") + reply.header("last-modified");
    return length.empty() || validators.empty() ? "" : length + validators;
}

bool holds_packets(std::string_view bytes) {
    Framer framer;
    framer.push(bytes_of(bytes), [](std::span<const Packet> /*packets*/) {});
    return framer.counters().packet_size != 0;
}

}  // namespace

HttpDownloader::HttpDownloader(Download& download, Origin::Send send)
    : download_{&download},
      origin_{download, std::move(send)},
      joiner_{download.backlog()},
      timer_{download.backlog()},
      hls_{origin_, remuxer_, joiner_, download} {}

Failure HttpDownloader::run() {
    const Download::Timing& timing = download_->timing();
    timing.sleep_until(hls_.reload_at());
    const Instant began = timing.now();
    Reading reading{.last_packet = began};
    const auto is_stream = [&] {
        return reading.kind == Kind::transport_stream || reading.kind == Kind::other_container;
    };
    const auto outcome =
        origin_.stream({.url = origin_.url(),
                        .on_headers = [&](const http::Reply& reply) { reading.reply = reply; },
                        .on_data = [&](std::string_view piece) { return !(reading.failure = take(piece, reading)); },
                        .is_overdue = [&] { return !is_stream() && timing.now() - began > kLongestFirstReply; }});
    if (outcome && !reading.failure && reading.kind == Kind::unknown) {
        reading.failure = recognise(reading);
    }
    if (is_stream()) {
        return finish_stream(reading, outcome);
    }
    if (reading.failure || !outcome) {
        return reading.failure ? *reading.failure : outcome.failure();
    }
    return hls_.run({*outcome, std::move(reading.held)}, began);
}

std::optional<Failure> HttpDownloader::take(std::string_view piece, Reading& reading) {
    if (reading.kind == Kind::transport_stream) {
        return take_packets(piece, reading);
    }
    if (reading.kind == Kind::other_container) {
        return piece.empty() ? std::nullopt : take_other(piece, reading);
    }
    reading.held += piece;
    if (reading.held.size() > hls::kLargestPlaylist) {
        return Failure{fmt::format("the playlist: it is larger than {} bytes", hls::kLargestPlaylist)};
    }
    return reading.kind == Kind::unknown && reading.held.size() >= kBytesToRecognise ? recognise(reading)
                                                                                     : std::nullopt;
}

std::optional<Failure> HttpDownloader::recognise(Reading& reading) {
    if (hls::starts_like_playlist(reading.held)) {
        reading.kind = Kind::playlist;
        return std::nullopt;
    }
    if (const auto name = hls::name_of_document(reading.held)) {
        return Failure{
            "the server answers with " + *name + ", and not a stream or a playlist" +
            (*name == "text" ? "; if that holds an address, as a station's .pls does, use the address" : "")};
    }
    if (!played_file_.empty() && validators_of(reading.reply) == played_file_) {
        return Failure{"the file has ended"};
    }
    const bool is_packets = holds_packets(reading.held);
    download_->set_usual_length(kStreamBacklog);
    download_->change_status([&](engine::DownloadStatus& status) {
        status.format = is_packets ? "transport stream" : printable(reading.reply.header("content-type").substr(0, 60));
    });
    if (is_packets) {
        joiner_.finish();
    } else {
        constexpr std::size_t kLongestName = 100;
        if (auto failure =
                remuxer_.begin({.formats = "mp3,aac,ac3,eac3,loas,ogg,flv,live_flv,matroska,mov",
                                .is_live = true,
                                .service_name = decoded(reading.reply.header("icy-name").substr(0, kLongestName))})) {
            return failure;
        }
        joiner_.set_added_components({});
        reading.remuxed.emplace(*download_, joiner_, remuxer_);
    }
    reading.kind = is_packets ? Kind::transport_stream : Kind::other_container;
    return take(std::exchange(reading.held, ""), reading);
}

std::optional<Failure> HttpDownloader::take_packets(std::string_view piece, Reading& reading) {
    const Instant arrival = download_->timing().now();
    download_->wait_for_room(download_->longest_length());
    const Instant now = download_->timing().now();
    reading.last_packet += now - arrival;
    reading.framer.push(bytes_of(piece), [&](std::span<const Packet> packets) {
        reading.last_packet = now;
        timer_.push(packets, now);
    });
    download_->deliver();
    return now - reading.last_packet > kLongestWithoutPackets
               ? std::optional{Failure{"what arrives is no longer a transport stream"}}
               : std::nullopt;
}

/// An empty piece is the end of the stream.
std::optional<Failure> HttpDownloader::take_other(std::string_view piece, Reading& reading) {
    const io::Cancelled& cancelled = download_->timing().cancelled;
    if (remuxer_.is_done()) {  // What follows the end of a file is of no use, but a live stream must be opened again.
        return validators_of(reading.reply).empty() ? std::optional{Failure{"the stream has ended"}} : std::nullopt;
    }
    remuxer_.feed(bytes_of(piece));
    while (true) {
        const auto packets = piece.empty() ? remuxer_.read(cancelled) : remuxer_.read_ready(cancelled);
        if (!packets) {
            return packets.failure();
        }
        if (auto failure = reading.remuxed.value().push(*packets); failure || packets->empty()) {
            return failure;
        }
    }
}

Failure HttpDownloader::finish_stream(Reading& reading, const Result<std::string>& outcome) {
    const bool is_file = outcome && !validators_of(reading.reply).empty();
    if (reading.remuxed) {
        reading.failure = outcome && !reading.failure ? take_other("", reading) : reading.failure;
        reading.remuxed->flush();
    }
    timer_.finish();
    download_->deliver();
    if (is_file && !reading.failure) {
        played_file_ = validators_of(reading.reply);
        joiner_.finish();
        download_->note_end();
        return Failure{"the file has ended"};
    }
    return reading.failure.value_or(outcome ? Failure{"the server has ended the stream"} : outcome.failure());
}

}  // namespace headroom::transports
