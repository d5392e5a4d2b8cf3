#include "mpeg/tables/delivery.hpp"

#include <cmath>

#include "mpeg/tables/descriptor.hpp"
#include "mpeg/tables/time_tables.hpp"

namespace headroom::tables {

namespace {

constexpr std::uint8_t kCableDeliveryTag = 0x44;
constexpr std::uint8_t kTerrestrialDeliveryTag = 0x5A;

std::int64_t bits_per_symbol(Modulation modulation) {
    return modulation == Modulation::qpsk ? 2 : 4 + static_cast<int>(modulation);
}

Bytes cable_body(const Delivery& delivery) {
    constexpr unsigned kReedSolomon = 0xFFF2;
    constexpr unsigned kNoInnerCode = 0x0F;
    Bytes body;
    Writer out{body};
    out.u32(to_bcd(delivery.frequency / 100)).u16(kReedSolomon).u8(static_cast<unsigned>(*delivery.modulation) + 1);
    out.u32(to_bcd((*delivery.symbol_rate + 50) / 100) << 4U | kNoInnerCode);
    return body;
}

Bytes terrestrial_body(const Delivery& delivery) {
    constexpr unsigned kHighPriorityWithoutTimeSlicing = 0x1F;
    const Delivery::Terrestrial& given = *delivery.terrestrial;
    const auto constellation = static_cast<unsigned>(bits_per_symbol(*delivery.modulation) / 2 - 1);
    Bytes body;
    Writer out{body};
    out.u32(delivery.frequency / 10).u8(given.bandwidth << 5U | kHighPriorityWithoutTimeSlicing);
    out.u8(constellation << 6U | given.code_rate)
        .u8(given.guard_interval << 3U | given.transmission_mode << 1U)
        .u32(0xFFFFFFFF);
    return body;
}

}  // namespace

std::optional<std::int64_t> annex_b_symbol_rate(Modulation modulation) {
    if (modulation != Modulation::qam64 && modulation != Modulation::qam256) {
        return std::nullopt;
    }
    return modulation == Modulation::qam64 ? 5'056'941 : 5'360'537;
}

std::optional<std::int64_t> Delivery::capacity() const {
    constexpr double kPayloadShare = 188.0 / 204;  // Reed-Solomon coding takes the rest.
    if (modulation == Modulation::vsb8) {
        return 19'392'658;
    }
    if (!modulation || (!terrestrial && !symbol_rate)) {
        return std::nullopt;
    }
    const auto bits = static_cast<double>(bits_per_symbol(*modulation));
    if (terrestrial) {
        const double symbols =
            6'750'000.0 * (8 - terrestrial->bandwidth) / 8 / (1 + 1.0 / (32U >> terrestrial->guard_interval));
        return std::llround(symbols * bits * kPayloadShare *
                            std::array{1.0 / 2, 2.0 / 3, 3.0 / 4, 5.0 / 6, 7.0 / 8}.at(terrestrial->code_rate));
    }
    // Data sheets round the symbol rates of annex B, which has a coding of its own.
    if (const auto annex_b = annex_b_symbol_rate(*modulation); annex_b && std::abs(*annex_b - *symbol_rate) < 1000) {
        return modulation == Modulation::qam64 ? 26'970'352 : 38'810'701;
    }
    return std::llround(static_cast<double>(*symbol_rate) * bits * kPayloadShare);
}

void append_delivery(Bytes& loop, const Delivery& delivery) {
    if (delivery.capacity() && delivery.modulation != Modulation::vsb8) {
        append_descriptor(loop, delivery.terrestrial ? kTerrestrialDeliveryTag : kCableDeliveryTag,
                          delivery.terrestrial ? terrestrial_body(delivery) : cable_body(delivery));
    }
}

}  // namespace headroom::tables
