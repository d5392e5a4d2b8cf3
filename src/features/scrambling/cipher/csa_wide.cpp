#include <cstring>

#include "features/scrambling/cipher/csa.hpp"

// The steps of csa_plain.cpp for many payloads at once. The block cipher gives each payload one byte of a vector, and
// the stream cipher gives it one bit. Vectors whose size is not known to the compiler cannot stand in arrays.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)

// Highway includes this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "features/scrambling/cipher/csa_wide.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

// NOLINTBEGIN(misc-definitions-in-headers)
HWY_BEFORE_NAMESPACE();
namespace headroom::scrambling::csa::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR

void cipher_wide(std::span<const Payload> payloads, bool encrypts) {
    std::ranges::for_each(payloads, encrypts ? plain::encrypt : plain::decrypt);
}

#else

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::ScalableTag<std::uint8_t>;
using Vector = hn::Vec<Tag>;
using Nibble = std::array<Vector, 4>;  ///< A vector for each bit, the lowest first.
using Bits = std::array<Vector, 8>;

constexpr std::size_t kWidth = hn::MaxLanes(Tag{});
constexpr std::size_t kLanes = 8 * kWidth;
constexpr std::size_t kPayloadSize = 184;
constexpr std::size_t kTile = 16;

/// One byte of each payload. The spare bytes keep columns from competing for the same lines of the cache.
struct alignas(64) Column {
    std::array<std::uint8_t, kLanes + 64> lanes;

    HWY_INLINE Vector get(std::size_t lane) const { return hn::Load(Tag{}, &lanes[lane]); }
    HWY_INLINE void set(std::size_t lane, Vector value) { hn::Store(value, Tag{}, &lanes[lane]); }
    HWY_INLINE void add(std::size_t lane, Vector value) { set(lane, hn::Xor(get(lane), value)); }
};

struct Columns {
    std::array<Column, kPayloadSize> data;
    std::array<Column, Key{}.size()> keys;
    Column blocks;     ///< How many whole blocks each payload has.
    std::size_t used;  ///< The lanes in use, in whole vectors.
};

// Between payloads and columns.

using Rows = std::array<std::uint8_t*, kTile>;

/// Transposes sixteen rows of sixteen bytes.
template <typename From, typename To>
HWY_INLINE void transpose(const From& from, const To& to) {
    const hn::Full128<std::uint8_t> tag;
    std::array<hn::Vec<decltype(tag)>, kTile> rows;
#pragma GCC unroll 16
    for (std::size_t at = 0; at < kTile; ++at) {
        rows[at] = hn::LoadU(tag, from(at));
    }
#pragma GCC unroll 4
    for (int step = 0; step < 4; ++step) {
        const auto before = rows;
#pragma GCC unroll 8
        for (std::size_t at = 0; at < kTile / 2; ++at) {
            rows[2 * at] = hn::InterleaveLower(tag, before[at], before[at + kTile / 2]);
            rows[2 * at + 1] = hn::InterleaveUpper(tag, before[at], before[at + kTile / 2]);
        }
    }
#pragma GCC unroll 16
    for (std::size_t at = 0; at < kTile; ++at) {
        hn::StoreU(rows[at], tag, to(at));
    }
}

/// The last tile of a payload overlaps the one before it.
constexpr std::array<std::size_t, 12> kTileStarts{0, 16, 32, 48, 64, 80, 96, 112, 128, 144, 160, 168};

/// Sixteen lanes. One whose payload is short, or that has none, goes by way of a spare row.
struct Group {
    std::array<Payload, kTile> payloads{};
    std::array<std::array<std::uint8_t, kPayloadSize>, kTile> spare;
    Rows rows{};

    Group(std::span<const Payload> all, std::size_t first) {
        static constexpr Key kNoKey{};
        for (std::size_t at = 0; at < kTile; ++at) {
            payloads[at] = first + at < all.size() ? all[first + at] : Payload{{}, &kNoKey};
            rows[at] = payloads[at].bytes.size() == kPayloadSize ? payloads[at].bytes.data() : spare[at].data();
        }
    }
    bool is_spare(std::size_t at) const { return rows[at] == spare[at].data(); }
};

void gather(std::span<const Payload> payloads, Columns& columns) {
    columns.used = (payloads.size() + kWidth - 1) / kWidth * kWidth;
    for (std::size_t lane = 0; lane < columns.used; lane += kTile) {
        Group group{payloads, lane};
        for (std::size_t at = 0; at < kTile; ++at) {
            const std::span<std::uint8_t> bytes = group.payloads[at].bytes;
            columns.blocks.lanes[lane + at] = static_cast<std::uint8_t>(bytes.size() / kBlockSize);
            if (group.is_spare(at)) {
                group.spare[at] = {};
                std::ranges::copy(bytes, group.rows[at]);
            }
        }
        for (const std::size_t start : kTileStarts) {
            transpose([&](std::size_t at) { return group.rows[at] + start; },
                      [&](std::size_t at) { return &columns.data[start + at].lanes[lane]; });
        }
        for (std::size_t start = 0; start < columns.keys.size(); start += kTile) {
            transpose([&](std::size_t at) { return group.payloads[at].key->data() + start; },
                      [&](std::size_t at) { return &columns.keys[start + at].lanes[lane]; });
        }
    }
}

void scatter(const Columns& columns, std::span<const Payload> payloads) {
    for (std::size_t lane = 0; lane < payloads.size(); lane += kTile) {
        const Group group{payloads, lane};
        for (const std::size_t start : kTileStarts) {
            transpose([&](std::size_t at) { return &columns.data[start + at].lanes[lane]; },
                      [&](std::size_t at) { return group.rows[at] + start; });
        }
        for (std::size_t at = 0; at < kTile; ++at) {
            const std::span<std::uint8_t> bytes = group.payloads[at].bytes;
            if (group.is_spare(at) && bytes.size() >= kBlockSize) {
                std::memcpy(bytes.data(), group.rows[at], bytes.size());
            }
        }
    }
}

// The block cipher.

using Registers = std::array<Column, kBlockSize>;

/// Looks up the low nibble in each of `Count` rows of the S-box, and picks among them by the bits of the high nibble.
template <std::size_t Row, std::size_t Count>
HWY_INLINE Vector substitute(Vector byte, Vector low_nibble) {
    if constexpr (Count == 1) {
        return hn::TableLookupBytes(hn::LoadDup128(Tag{}, &kBlockBox[Row * 16]), low_nibble);
    } else {
        return hn::IfThenElse(hn::TestBit(byte, hn::Set(Tag{}, Count * 8)),
                              substitute<Row + Count / 2, Count / 2>(byte, low_nibble),
                              substitute<Row, Count / 2>(byte, low_nibble));
    }
}

/// What the permutation makes of each low nibble, and then of each high one.
alignas(16) constexpr auto kPermutedNibbles = [] {
    std::array<std::uint8_t, 32> table{};
    for (unsigned nibble = 0; nibble < 16; ++nibble) {
        table[nibble] = permuted(nibble);
        table[16 + nibble] = permuted(nibble << 4U);
    }
    return table;
}();

/// The registers are not rotated: each round starts one further on. After 56 rounds they are back in their places.
template <bool Encrypts>
void cipher_blocks(Registers& registers, const Columns& columns) {
    const Vector low = hn::Set(Tag{}, 15);
    const std::size_t used = columns.used;
    for (std::size_t step = 0; step < kRounds; ++step) {
        const std::size_t round = Encrypts ? step : kRounds - 1 - step;
        const auto r = [&](std::size_t place) -> Column& { return registers[(round + place) % kBlockSize]; };
        for (std::size_t lane = 0; lane < used; lane += kWidth) {
            const Vector input = hn::Xor(columns.keys[kBlockSize + round].get(lane), r(7).get(lane));
            const Vector output = substitute<0, 16>(input, hn::And(input, low));
            const Vector before = r(0).get(lane);
            const Vector after = hn::Xor(before, output);
            r(0).set(lane, after);
            r(2).add(lane, Encrypts ? before : after);
            r(3).add(lane, Encrypts ? before : after);
            r(4).add(lane, Encrypts ? before : after);
            r(6).add(
                lane,
                hn::Or(hn::TableLookupBytes(hn::LoadDup128(Tag{}, kPermutedNibbles.data()), hn::And(output, low)),
                       hn::TableLookupBytes(hn::LoadDup128(Tag{}, &kPermutedNibbles[16]), hn::ShiftRight<4>(output))));
        }
    }
}

HWY_INLINE hn::Mask<Tag> has_block(const Columns& columns, std::size_t lane, std::size_t block) {
    const hn::RebindToSigned<Tag> tag;
    return hn::RebindMask(
        Tag{}, hn::Gt(hn::BitCast(tag, columns.blocks.get(lane)), hn::Set(tag, static_cast<std::int8_t>(block))));
}

/// The same byte of the next block, or zero in a payload that has no such block.
HWY_INLINE Vector chained(const Columns& columns, std::size_t lane, std::size_t byte) {
    return byte + kBlockSize >= kPayloadSize ? hn::Zero(Tag{})
                                             : hn::IfThenElseZero(has_block(columns, lane, byte / kBlockSize + 1),
                                                                  columns.data[byte + kBlockSize].get(lane));
}

template <bool Encrypts>
void chain_blocks(Columns& columns) {
    constexpr std::size_t kBlocks = kPayloadSize / kBlockSize;
    Registers registers;
    for (std::size_t step = 0; step < kBlocks; ++step) {
        const std::size_t block = Encrypts ? kBlocks - 1 - step : step;
        for (std::size_t at = 0, byte = block * kBlockSize; at < kBlockSize; ++at, ++byte) {
            for (std::size_t lane = 0; lane < columns.used; lane += kWidth) {
                const Vector input = columns.data[byte].get(lane);
                registers[at].set(lane, Encrypts ? hn::Xor(input, chained(columns, lane, byte)) : input);
            }
        }
        cipher_blocks<Encrypts>(registers, columns);
        for (std::size_t at = 0, byte = block * kBlockSize; at < kBlockSize; ++at, ++byte) {
            for (std::size_t lane = 0; lane < columns.used; lane += kWidth) {
                const Vector output = registers[at].get(lane);
                columns.data[byte].set(lane,
                                       hn::IfThenElse(has_block(columns, lane, block),
                                                      Encrypts ? output : hn::Xor(output, chained(columns, lane, byte)),
                                                      columns.data[byte].get(lane)));
            }
        }
    }
}

// The stream cipher.

template <int Distance>
HWY_INLINE void swap_bits(Bits& bits, std::uint8_t mask) {
    const hn::Repartition<std::uint64_t, Tag> words;
#pragma GCC unroll 8
    for (std::size_t at = 0; at < bits.size(); ++at) {
        if ((at & Distance) == 0) {
            const Vector upper = hn::BitCast(Tag{}, hn::ShiftRight<Distance>(hn::BitCast(words, bits[at])));
            const Vector change = hn::And(hn::Xor(upper, bits[at + Distance]), hn::Set(Tag{}, mask));
            bits[at + Distance] = hn::Xor(bits[at + Distance], change);
            bits[at] = hn::Xor(bits[at], hn::BitCast(Tag{}, hn::ShiftLeft<Distance>(hn::BitCast(words, change))));
        }
    }
}

/// Turns eight vectors of bytes into a vector for each of their bits, or back.
HWY_INLINE void transpose_bits(Bits& bits) {
    swap_bits<1>(bits, 0x55);
    swap_bits<2>(bits, 0x33);
    swap_bits<4>(bits, 0x0F);
}

void slice(const Column& column, std::size_t used, Nibble& high, Nibble& low) {
    Bits bits;
    for (std::size_t at = 0; at < bits.size(); ++at) {
        bits[at] = at * kWidth < used ? column.get(at * kWidth) : hn::Zero(Tag{});
    }
    transpose_bits(bits);
    for (std::size_t bit = 0; bit < 4; ++bit) {
        low[bit] = bits[bit];
        high[bit] = bits[4 + bit];
    }
}

/// The truth table of one output bit of an S-box.
constexpr std::uint32_t truth_table(std::size_t box, unsigned bit) {
    std::uint32_t table = 0;
    for (unsigned input = 0; input < 32; ++input) {
        table |= (kStreamBoxes[box][input] >> bit & 1U) << input;
    }
    return table;
}

/// The gates for a truth table over the last `Count` inputs. The compiler shares those that come out the same.
template <std::uint32_t Table, unsigned Count>
HWY_INLINE Vector evaluate(const std::array<Vector, 5>& inputs) {
    if constexpr (Count == 0) {
        return hn::Set(Tag{}, Table == 0 ? 0 : 0xFF);
    } else {
        constexpr unsigned kHalf = 1U << (Count - 1);
        constexpr std::uint32_t kAll = (1U << kHalf) - 1;
        constexpr std::uint32_t kIfClear = Table & kAll;
        constexpr std::uint32_t kChange = kIfClear ^ Table >> kHalf;
        const Vector input = inputs[inputs.size() - Count];
        if constexpr (kChange == 0) {
            return evaluate<kIfClear, Count - 1>(inputs);
        } else {
            const Vector change = kChange == kAll ? input : hn::And(input, evaluate<kChange, Count - 1>(inputs));
            return kIfClear == 0 ? change : hn::Xor(evaluate<kIfClear, Count - 1>(inputs), change);
        }
    }
}

HWY_INLINE Vector choose(Vector condition, Vector if_set, Vector if_clear) {
    return hn::Xor(if_clear, hn::And(condition, hn::Xor(if_set, if_clear)));
}

class StreamCipher {
public:
    explicit StreamCipher(const Columns& columns) {
        for (std::size_t at = 0; at < 4; ++at) {
            slice(columns.keys[at], columns.used, a_[newest_ + 2 * at], a_[newest_ + 2 * at + 1]);
            slice(columns.keys[4 + at], columns.used, b_[newest_ + 2 * at], b_[newest_ + 2 * at + 1]);
        }
        std::array<Nibble, 2> halves;
        for (std::size_t at = 0; at < kBlockSize; ++at) {
            slice(columns.data[at], columns.used, halves[0], halves[1]);
            for (std::size_t quarter = 0; quarter < 4; ++quarter) {
                clock<true>(&halves[quarter % 2], &halves[1 - quarter % 2]);
            }
        }
    }

    void add_next_byte(Column& column, std::size_t used) {
        Bits bits;
        for (std::size_t quarter = 4; quarter-- > 0;) {
            clock<false>(nullptr, nullptr);
            bits[2 * quarter] = hn::Xor(d_[0], d_[1]);
            bits[2 * quarter + 1] = hn::Xor(d_[2], d_[3]);
        }
        transpose_bits(bits);
        for (std::size_t at = 0; at * kWidth < used; ++at) {
            column.add(at * kWidth, bits[at]);
        }
    }

private:
    /// A register is not shifted. It moves down through this much room, and is then copied back.
    static constexpr std::size_t kRoom = 22;
    using Register = std::array<Nibble, kRoom + kNibbles>;
    using Boxes = std::array<std::array<Vector, 2>, kStreamBoxes.size()>;

    template <std::size_t Box = 0>
    static HWY_INLINE void look_up(const Nibble* a, Boxes& boxes) {
        std::array<Vector, 5> inputs;
#pragma GCC unroll 5
        for (std::size_t at = 0; at < inputs.size(); ++at) {
            inputs[at] = a[kBoxInputs[Box][at].place][kBoxInputs[Box][at].bit];
        }
        boxes[Box][0] = evaluate<truth_table(Box, 0), 5>(inputs);
        boxes[Box][1] = evaluate<truth_table(Box, 1), 5>(inputs);
        if constexpr (Box + 1 < kStreamBoxes.size()) {
            look_up<Box + 1>(a, boxes);
        }
    }

    HWY_INLINE Vector output_of(Tap tap) const {
        return boxes_[tap.place][tap.bit];
    }

    /// Moves D, E, F and the carry on.
    HWY_INLINE void combine(const Nibble* b) {
        const Vector q = boxes_.back()[0];
        Vector carry = carry_;
#pragma GCC unroll 4
        for (std::size_t bit = 0; bit < 4; ++bit) {
            const Vector e = e_[bit];
            const Vector either = hn::Xor(e, output_of(kTapsOfZ[bit]));
            Vector d = either;
#pragma GCC unroll 4
            for (const Tap tap : kTapsOfD[bit]) {
                d = hn::Xor(d, b[tap.place][tap.bit]);
            }
            d_[bit] = d;
            e_[bit] = f_[bit];
            f_[bit] = choose(q, hn::Xor(either, carry), e);
            carry = choose(either, carry, e);
        }
        carry_ = choose(q, carry, carry_);
    }

    template <bool Starts>
    HWY_NOINLINE void clock(const Nibble* into_a, const Nibble* into_b) {
        if (newest_ == 0) {
            std::memcpy(static_cast<void*>(&a_[kRoom]), a_.data(), kNibbles * sizeof(Nibble));
            std::memcpy(static_cast<void*>(&b_[kRoom]), b_.data(), kNibbles * sizeof(Nibble));
            newest_ = kRoom;
        }
        const Nibble* a = &a_[newest_];
        const Nibble* b = &b_[newest_];
        --newest_;
        Nibble next_b;
#pragma GCC unroll 4
        for (std::size_t bit = 0; bit < 4; ++bit) {
            Vector next_a = hn::Xor(a[9][bit], output_of(kTapsOfX[bit]));
            next_b[bit] = hn::Xor(hn::Xor(b[6][bit], b[9][bit]), output_of(kTapsOfY[bit]));
            if constexpr (Starts) {
                next_a = hn::Xor(next_a, hn::Xor(d_[bit], (*into_a)[bit]));
                next_b[bit] = hn::Xor(next_b[bit], (*into_b)[bit]);
            }
            a_[newest_][bit] = next_a;
        }
#pragma GCC unroll 4
        for (std::size_t bit = 0; bit < 4; ++bit) {
            b_[newest_][bit] = choose(boxes_.back()[1], next_b[(bit + 3) % 4], next_b[bit]);
        }
        combine(b);
        look_up(a, boxes_);
    }

    Register a_{};
    Register b_{};
    Boxes boxes_{};  // They hold X, Y, Z, p and q.
    Nibble d_{};
    Nibble e_{};
    Nibble f_{};
    Vector carry_{};
    std::size_t newest_ = kRoom;
};

void add_key_stream(Columns& columns) {
    StreamCipher stream{columns};
    for (Column& column : std::span{columns.data}.subspan(kBlockSize)) {
        stream.add_next_byte(column, columns.used);
    }
}

void cipher_wide(std::span<const Payload> payloads, bool encrypts) {
    Columns columns;
    for (std::size_t first = 0; first < payloads.size(); first += kLanes) {
        const std::span<const Payload> some = payloads.subspan(first, std::min(kLanes, payloads.size() - first));
        gather(some, columns);
        if (encrypts) {
            chain_blocks<true>(columns);
            add_key_stream(columns);
        } else {
            add_key_stream(columns);
            chain_blocks<false>(columns);
        }
        scatter(columns, some);
    }
}

#endif

}  // namespace headroom::scrambling::csa::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
// NOLINTEND(misc-definitions-in-headers)

#if HWY_ONCE
namespace headroom::scrambling::csa {

HWY_EXPORT(cipher_wide);

void encrypt(std::span<const Payload> payloads) {
    HWY_DYNAMIC_DISPATCH(cipher_wide)(payloads, true);
}

void decrypt(std::span<const Payload> payloads) {
    HWY_DYNAMIC_DISPATCH(cipher_wide)(payloads, false);
}

}  // namespace headroom::scrambling::csa
#endif
