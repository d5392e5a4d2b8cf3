#pragma once

#include "base/io/unique_fd.hpp"
#include "transports/file/capture.hpp"
#include "transports/remux/remuxer.hpp"

namespace headroom::transports {

/// What one read gave.
struct Chunk {
    static constexpr std::size_t kCapacity = 348 * kPacketSize;

    Bytes buffer;                  ///< A read gives it kCapacity bytes, unless it has been given a size before.
    std::span<std::uint8_t> lent;  ///< Read into in place of the buffer, unless it is empty.
    std::size_t size = 0;          ///< Zero at the end of the stream.
    std::vector<std::size_t> datagram_sizes;  ///< Empty unless it is from a capture.

    ByteView bytes() const { return ByteView{lent.empty() ? ByteView{buffer} : lent}.first(size); }
};

/// A file, capture, device, FIFO or standard input. Its reads block.
class StreamSource {
public:
    /// An MP4 or Matroska file is read through the remuxer, which outlives the result.
    static Result<StreamSource> open(const Address& address, Remuxer& remuxer);

    /// If it is cancelled while waiting, that is the end of the stream.
    std::optional<Failure> read(Chunk& chunk, const io::Cancelled& cancelled);

    /// Zero unless it is a regular file.
    std::uint64_t size() const { return size_; }
    std::uint64_t position() const;

private:
    StreamSource(io::UniqueFd file, std::string name) : file_{std::move(file)}, name_{std::move(name)} {}
    std::optional<Failure> read_capture(Chunk& chunk);
    std::optional<Failure> read_remuxed(Chunk& chunk, const io::Cancelled& cancelled);

    io::UniqueFd file_;
    std::string name_;
    bool regular_ = false;
    std::optional<Capture> capture_;
    Remuxer* remuxer_ = nullptr;  // Null unless it is in use.
    ByteView left_over_;          // A datagram, or packets, that the last chunk had no room for.
    std::uint64_t size_ = 0;
    std::uint64_t position_ = 0;
};

}  // namespace headroom::transports
