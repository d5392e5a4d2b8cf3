#include "base/bytes/gzip.hpp"

#include <zlib.h>

#include "base/bytes/wire.hpp"

namespace headroom {
namespace {

constexpr int kGzipWindow = MAX_WBITS + 16;

z_stream stream_over(ByteView bytes) {
    return {.next_in = const_cast<std::uint8_t*>(bytes.data()), .avail_in = static_cast<uInt>(bytes.size())};
}

}  // namespace

std::optional<Bytes> gzip(ByteView bytes) {
    Bytes packed(bytes.size());
    z_stream stream = stream_over(bytes);
    stream.next_out = packed.data();
    stream.avail_out = static_cast<uInt>(packed.size());
    deflateInit2(&stream, Z_DEFAULT_COMPRESSION, Z_DEFLATED, kGzipWindow, 8, Z_DEFAULT_STRATEGY);
    const bool is_smaller = deflate(&stream, Z_FINISH) == Z_STREAM_END && stream.avail_out > 0;
    deflateEnd(&stream);
    return is_smaller ? std::optional{Bytes{packed.begin(), packed.end() - stream.avail_out}} : std::nullopt;
}

Result<Bytes> gunzip(ByteView packed, std::size_t largest) {
    z_stream stream = stream_over(packed);
    int status = inflateInit2(&stream, kGzipWindow);
    Bytes bytes;
    while (status == Z_OK && bytes.size() <= largest) {
        std::array<std::uint8_t, 1U << 14U> block;
        stream.next_out = block.data();
        stream.avail_out = block.size();
        status = inflate(&stream, Z_NO_FLUSH);
        Writer{bytes}.bytes({block.data(), stream.next_out});
        status =
            status == Z_STREAM_END && is_gzipped({stream.next_in, stream.avail_in}) ? inflateReset(&stream) : status;
    }
    inflateEnd(&stream);
    if (bytes.size() > largest) {
        return Failure{"holds over " + std::to_string(largest >> 20U) + " MiB"};
    }
    return status == Z_STREAM_END ? Result<Bytes>{std::move(bytes)} : Failure{"is damaged, or ends too soon"};
}

}  // namespace headroom
