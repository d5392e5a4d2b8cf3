#pragma once

#include "transports/http/origin.hpp"
#include "transports/remux/remuxer.hpp"

namespace headroom::transports::hls {

/// The packets of one segment.
class LoadedSegment {
public:
    /// The bytes are whole packets.
    explicit LoadedSegment(std::string bytes) : bytes_{std::move(bytes)} {}
    LoadedSegment(std::vector<Packet> packets, bool is_converted)
        : packets_{std::move(packets)}, is_converted_{is_converted} {}

    std::span<const Packet> packets() const { return bytes_.empty() ? packets_ : packets_in(bytes_of(bytes_)); }
    /// Whether it came in another container.
    bool is_converted() const { return is_converted_; }

private:
    std::string bytes_;
    std::vector<Packet> packets_;
    bool is_converted_ = false;
};

/// Downloads and decrypts the segments of one playlist, and has those of other containers converted.
class SegmentLoader {
public:
    /// All three outlive it.
    SegmentLoader(Origin& origin, Remuxer& remuxer, const Download& download)
        : origin_{&origin}, remuxer_{&remuxer}, download_{&download} {}

    /// `base` is the URL of the playlist.
    Result<LoadedSegment> load(const Segment& segment, std::int64_t sequence, const std::string& base,
                               Instant deadline);
    /// The key and the header are downloaded again, since their names may have new content.
    void forget();

private:
    Result<std::string> fetch(const Resource& resource, std::int64_t sequence, const std::string& base,
                              Instant deadline);
    Result<LoadedSegment> to_packets(std::string bytes);

    Origin* origin_;
    Remuxer* remuxer_;
    const Download* download_;
    std::string key_uri_;
    std::string key_;
    std::optional<Resource> header_place_;
    std::string header_;
};

}  // namespace headroom::transports::hls
