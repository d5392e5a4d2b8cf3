#include "features/scrambling/cipher/csa.hpp"

// CSA is two ciphers in a row. A block cipher is chained over the whole blocks, from the last to the first. Its
// first block then goes out as it is, and starts a stream cipher that covers all the bytes after it.
namespace headroom::scrambling::csa {
namespace {

using Block = std::array<std::uint8_t, kBlockSize>;

Block encrypt_block(Block r, const Key& key) {
    for (const std::uint8_t round_key : std::span{key}.subspan(kBlockSize)) {
        const std::uint8_t substituted = kBlockBox[round_key ^ r[7]];
        r[2] ^= r[0];
        r[3] ^= r[0];
        r[4] ^= r[0];
        r[6] ^= permuted(substituted);
        r[0] ^= substituted;
        std::rotate(r.begin(), r.begin() + 1, r.end());
    }
    return r;
}

Block decrypt_block(Block r, const Key& key) {
    for (std::size_t round = kRounds; round-- > 0;) {
        std::rotate(r.begin(), r.end() - 1, r.end());
        const std::uint8_t substituted = kBlockBox[key[kBlockSize + round] ^ r[7]];
        r[0] ^= substituted;
        r[6] ^= permuted(substituted);
        r[4] ^= r[0];
        r[3] ^= r[0];
        r[2] ^= r[0];
    }
    return r;
}

class StreamCipher {
public:
    StreamCipher(const Key& key, ByteView first_block) {
        for (std::size_t at = 0; at < kBlockSize; ++at) {
            const unsigned shift = at % 2 == 0 ? 4 : 0;
            a_[at] = key[at / 2] >> shift & 15U;
            b_[at] = key[4 + at / 2] >> shift & 15U;
        }
        for (const unsigned byte : first_block) {
            for (int twice = 0; twice < 2; ++twice) {
                clock(d_ ^ byte >> 4U, byte & 15U);
                clock(d_ ^ (byte & 15U), byte >> 4U);
            }
        }
    }

    std::uint8_t next_byte() {
        unsigned byte = 0;
        for (int quarter = 0; quarter < 4; ++quarter) {
            clock(0, 0);
            const unsigned pairs = d_ ^ d_ >> 1U;
            byte = byte << 2U | (pairs >> 1U & 2U) | (pairs & 1U);
        }
        return static_cast<std::uint8_t>(byte);
    }

private:
    using Register = std::array<unsigned, kNibbles>;

    static unsigned bit_of(std::span<const unsigned> values, Tap tap) { return values[tap.place] >> tap.bit & 1U; }

    static unsigned nibble_of(std::span<const unsigned> values, const std::array<Tap, 4>& taps) {
        unsigned nibble = 0;
        for (unsigned bit = 0; bit < 4; ++bit) {
            nibble |= bit_of(values, taps[bit]) << bit;
        }
        return nibble;
    }

    static void shift_in(Register& nibbles, unsigned newest) {
        std::shift_right(nibbles.begin(), nibbles.end(), 1);
        nibbles[0] = newest;
    }

    /// The two arguments are zero once the first block has been taken in.
    void clock(unsigned into_a, unsigned into_b) {
        std::array<unsigned, kStreamBoxes.size()> boxes{};
        for (std::size_t box = 0; box < boxes.size(); ++box) {
            unsigned input = 0;
            for (const Tap tap : kBoxInputs[box]) {
                input = input << 1U | bit_of(a_, tap);
            }
            boxes[box] = kStreamBoxes[box][input];
        }

        d_ = e_ ^ z_;
        for (unsigned bit = 0; bit < 4; ++bit) {
            for (const Tap tap : kTapsOfD[bit]) {
                d_ ^= bit_of(b_, tap) << bit;
            }
        }
        const unsigned sum = z_ + e_ + carry_;
        e_ = std::exchange(f_, q_ ? sum & 15U : e_);
        carry_ = q_ ? sum >> 4U : carry_;

        const unsigned next_b = b_[6] ^ b_[9] ^ y_ ^ into_b;
        shift_in(a_, a_[9] ^ x_ ^ into_a);
        shift_in(b_, p_ ? (next_b << 1U | next_b >> 3U) & 15U : next_b);

        x_ = nibble_of(boxes, kTapsOfX);
        y_ = nibble_of(boxes, kTapsOfY);
        z_ = nibble_of(boxes, kTapsOfZ);
        p_ = (boxes.back() & 2U) != 0;
        q_ = (boxes.back() & 1U) != 0;
    }

    // These have the names that the description gives them.
    Register a_{};
    Register b_{};
    unsigned x_ = 0;
    unsigned y_ = 0;
    unsigned z_ = 0;
    unsigned d_ = 0;
    unsigned e_ = 0;
    unsigned f_ = 0;
    unsigned carry_ = 0;
    bool p_ = false;
    bool q_ = false;
};

void add_key_stream(const Payload& payload) {
    StreamCipher stream{*payload.key, payload.bytes.first(kBlockSize)};
    for (std::uint8_t& byte : payload.bytes.subspan(kBlockSize)) {
        byte ^= stream.next_byte();
    }
}

/// Adds the block after that one to it, unless it is the last whole block.
void add_next_block(std::span<std::uint8_t> bytes, std::size_t at) {
    for (std::size_t each = at; each < at + kBlockSize && at + 2 * kBlockSize <= bytes.size(); ++each) {
        bytes[each] ^= bytes[each + kBlockSize];
    }
}

void cipher_block(const Payload& payload, std::size_t at, Block (*cipher)(Block, const Key&)) {
    Block block{};
    std::ranges::copy(payload.bytes.subspan(at, kBlockSize), block.begin());
    std::ranges::copy(cipher(block, *payload.key), &payload.bytes[at]);
}

}  // namespace

Key expand(const ControlWord& word) {
    Key key{};
    Block bytes{};
    std::copy_n(word.begin(), kBlockSize, key.begin());
    std::copy_n(word.begin(), kBlockSize, bytes.begin());
    for (std::size_t group = kRounds / kBlockSize; group-- > 0;) {
        for (std::size_t at = 0; at < kBlockSize; ++at) {
            key[kBlockSize * (group + 1) + at] = static_cast<std::uint8_t>(bytes[at] ^ group);
        }
        const Block before = std::exchange(bytes, {});
        for (std::size_t from = 0; from < kKeyPermutation.size(); ++from) {
            const unsigned to = kKeyPermutation[from];
            bytes[to / 8] |= static_cast<std::uint8_t>((before[from / 8] >> (7 - from % 8) & 1U) << (7 - to % 8));
        }
    }
    return key;
}

void plain::encrypt(const Payload& payload) {
    if (payload.bytes.size() < kBlockSize) {
        return;
    }
    for (std::size_t block = payload.bytes.size() / kBlockSize; block-- > 0;) {
        add_next_block(payload.bytes, block * kBlockSize);
        cipher_block(payload, block * kBlockSize, encrypt_block);
    }
    add_key_stream(payload);
}

void plain::decrypt(const Payload& payload) {
    if (payload.bytes.size() < kBlockSize) {
        return;
    }
    add_key_stream(payload);
    for (std::size_t block = 0; block < payload.bytes.size() / kBlockSize; ++block) {
        cipher_block(payload, block * kBlockSize, decrypt_block);
        add_next_block(payload.bytes, block * kBlockSize);
    }
}

}  // namespace headroom::scrambling::csa
