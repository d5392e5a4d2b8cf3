#pragma once

#include "headroom/packet.hpp"

namespace headroom {

/// Reads fields of any width, the highest bit first. An overrun yields zeros and stays flagged.
class Bits {
public:
    explicit Bits(ByteView bytes) : size_{bytes.size() * 8}, bytes_{bytes} {}

    bool ok() const { return at_ <= size_; }
    void skip(std::size_t count) { at_ += count; }
    /// Up to 32 bits.
    unsigned take(unsigned count) {
        const std::size_t first = std::exchange(at_, at_ + count);
        if (!ok()) {
            return 0;
        }
        std::uint64_t value = 0;
        for (std::size_t byte = first / 8; byte * 8 < at_; ++byte) {
            value = value << 8U | bytes_[byte];
        }
        return static_cast<unsigned>(value >> (-at_ % 8) & ((1ULL << count) - 1));
    }

private:
    std::size_t size_;
    ByteView bytes_;
    std::size_t at_ = 0;
};

}  // namespace headroom
