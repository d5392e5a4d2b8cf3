#include "transports/http/segment_loader.hpp"

#include <openssl/evp.h>

#include "mpeg/framer.hpp"

namespace headroom::transports::hls {
namespace {

using namespace std::literals;

constexpr std::size_t kLargestKeyReply = 64U << 10U;

/// AES-128 in CBC mode with the padding of PKCS #7 (RFC 8216, 4.3.2.4). False if the padding comes out wrong.
bool decrypt(std::string& text, ByteView key, const AesBlock& iv) {
    const std::unique_ptr<EVP_CIPHER_CTX, decltype(&EVP_CIPHER_CTX_free)> cipher{EVP_CIPHER_CTX_new(),
                                                                                 EVP_CIPHER_CTX_free};
    auto* bytes = reinterpret_cast<std::uint8_t*>(text.data());
    int size = 0;
    int last = 0;
    const bool is_sound = EVP_DecryptInit_ex(cipher.get(), EVP_aes_128_cbc(), nullptr, key.data(), iv.data()) == 1 &&
                          EVP_DecryptUpdate(cipher.get(), bytes, &size, bytes, static_cast<int>(text.size())) == 1 &&
                          EVP_DecryptFinal_ex(cipher.get(), bytes + size, &last) == 1;
    text.resize(size + last);
    return is_sound;
}

AesBlock iv_of(std::int64_t sequence) {
    Bytes bytes;
    Writer{bytes}.u64(0).u64(sequence);
    AesBlock iv{};
    std::ranges::copy(bytes, iv.begin());
    return iv;
}

/// Bare audio frames have it in an ID3 tag (RFC 8216, 3.4).
std::optional<std::uint64_t> first_pts_of_packed_audio(std::string_view bytes) {
    constexpr auto kOwner = "com.apple.streaming.transportStreamTimestamp\0"sv;
    const std::size_t at = bytes.starts_with("ID3") ? bytes.find(kOwner) : std::string_view::npos;
    if (at == std::string_view::npos) {
        return std::nullopt;
    }
    return Reader{bytes_of(bytes.substr(at + kOwner.size()))}.u64() % (1ULL << 33U);
}

bool is_whole_packets(std::string_view bytes) {
    return !bytes.empty() && bytes.size() % kPacketSize == 0 &&
           std::ranges::all_of(packets_in(bytes_of(bytes)),
                               [](const Packet& each) { return each.bytes[0] == kSyncByte; });
}

}  // namespace

void SegmentLoader::forget() {
    key_uri_.clear();
    header_place_.reset();
}

Result<std::string> SegmentLoader::fetch(const Resource& resource, std::int64_t sequence, const std::string& base,
                                         Instant deadline) {
    if (resource.key && resource.key->uri != key_uri_) {
        const auto key = origin_->get(resource.key->uri, base, std::nullopt, kLargestKeyReply, deadline);
        if (!key || key->body.size() != AesBlock{}.size()) {
            return Failure{"its key: " +
                           (key ? "the server answers with " + name_of_document(key->body).value_or("other data") +
                                      ", and not 16 bytes"
                                : key.error())};
        }
        key_uri_ = resource.key->uri;
        key_ = key->body;
    }
    auto document = origin_->get(resource.uri, base, resource.range, kLargestSegment, deadline);
    if (!document) {
        return document.failure();
    }
    if (const auto name = name_of_document(document->body)) {
        return Failure{"the server answers with " + *name};
    }
    if (resource.key && !decrypt(document->body, bytes_of(key_), resource.key->iv.value_or(iv_of(sequence)))) {
        return Failure{"its key does not decrypt it"};
    }
    return std::move(document->body);
}

Result<LoadedSegment> SegmentLoader::load(const Segment& segment, std::int64_t sequence, const std::string& base,
                                          Instant deadline) {
    const Resource* header = segment.header.get();
    if (header != nullptr &&
        (!header_place_ || header_place_->uri != header->uri || header_place_->range != header->range)) {
        auto bytes = fetch(*header, sequence, base, deadline);
        if (!bytes) {
            return Failure{"its header: " + bytes.error()};
        }
        header_place_ = *header;
        header_ = std::move(*bytes);
    }
    auto bytes = fetch(segment.resource, sequence, base, deadline);
    if (!bytes) {
        return bytes.failure();
    }
    return to_packets(header != nullptr ? header_ + *bytes : std::move(*bytes));
}

Result<LoadedSegment> SegmentLoader::to_packets(std::string bytes) {
    if (is_whole_packets(bytes)) {
        return LoadedSegment{std::move(bytes)};
    }
    const auto first_pts = first_pts_of_packed_audio(bytes);
    if (const bool is_mp4 = bytes.size() > 8 && bytes.substr(4, 4) == "ftyp"; is_mp4 || first_pts) {
        const RemuxOrder order{
            .formats = is_mp4 ? "mov" : "aac,mp3,ac3,eac3", .keeps_times = true, .first_pts = first_pts.value_or(0)};
        auto packets = remuxer_->convert(order, bytes_of(bytes), download_->timing().cancelled);
        return packets ? Result<LoadedSegment>{{std::move(*packets), true}} : packets.failure();
    }
    std::vector<Packet> packets;
    const auto take = [&](std::span<const Packet> found) { packets.insert(packets.end(), found.begin(), found.end()); };
    Framer framer;
    framer.push(bytes_of(bytes), take);
    framer.finish(take);
    if (packets.empty()) {
        return Failure{"it is no transport stream, fMP4 or audio with a time stamp"};
    }
    return LoadedSegment{std::move(packets), false};
}

}  // namespace headroom::transports::hls
