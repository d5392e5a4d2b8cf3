#pragma once

#include "mpeg/rtp/receiver.hpp"

namespace headroom::rtp {

/// The XOR of some RTP datagrams, as a FEC packet of SMPTE 2022-1 carries it.
struct Parity {
    static constexpr std::size_t kHeaderSize = rtp::kHeaderSize + 16;

    std::uint16_t base = 0;   ///< The first sequence number.
    std::uint8_t offset = 0;  ///< From one to the next.
    std::uint8_t count = 0;
    bool is_row = false;
    std::uint16_t flags = 0;  ///< The first two bytes of their headers, without the version.
    std::uint16_t length = 0;
    std::uint32_t timestamp = 0;
    Bytes payload;

    /// False unless it is a FEC packet whose matrix is at most 20 by 20.
    bool read(ByteView packet);
    void write(const Header& header, Bytes& into) const;
    /// Adding a datagram twice takes it out.
    void add(ByteView datagram);
    void clear(std::size_t payload_size);
};

/// Makes the FEC of a flow. That of the columns is spread over the next matrix, so that one burst does not take both.
class FecEncoder {
public:
    FecEncoder(unsigned columns, unsigned rows, bool has_row_fec, std::size_t datagram_size);

    void push(ByteView datagram);
    std::size_t packet_size() const { return Parity::kHeaderSize + payload_size_; }
    /// The packets that are due, side by side: of the columns, and of the rows. The caller empties them.
    std::array<Bytes, 2> due;

private:
    void start(Parity& parity, std::uint16_t sequence, bool is_row) const;
    void emit(const Parity& parity, std::uint32_t timestamp);

    unsigned columns_;
    unsigned rows_;
    bool has_row_fec_;
    std::size_t payload_size_;
    unsigned place_ = 0;  // In the matrix.
    Parity row_;
    std::vector<Parity> filling_;
    std::vector<Parity> filled_;
    std::array<std::uint16_t, 2> sequences_{};
};

}  // namespace headroom::rtp
