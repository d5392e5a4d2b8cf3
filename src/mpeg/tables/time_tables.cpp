#include "mpeg/tables/time_tables.hpp"

#include "base/bytes/wire.hpp"

namespace headroom::tables {
namespace {

constexpr std::size_t kTimeSize = 5;

Bytes start_section(std::uint8_t table_id, std::size_t length, WallTime time) {
    const auto day = std::chrono::floor<std::chrono::days>(time);
    const std::chrono::hh_mm_ss clock{std::chrono::floor<std::chrono::seconds>(time - day)};
    Bytes section;
    Writer out{section};
    out.u8(table_id).u16(0x7000U | length).u16(day.time_since_epoch().count() + kMjdOf1970);
    out.u8(to_bcd(clock.hours().count())).u8(to_bcd(clock.minutes().count())).u8(to_bcd(clock.seconds().count()));
    return section;
}

}  // namespace

std::int64_t read_clock(Reader& in) {
    std::int64_t seconds = 0;
    for (const std::uint8_t bcd : in.bytes(3)) {
        seconds = seconds * 60 + bcd / 16 * 10L + bcd % 16;
    }
    return seconds;
}

Bytes encode_tdt(WallTime time) {
    return start_section(kTdtId, kTimeSize, time);
}

Bytes encode_tot(WallTime time, ByteView descriptors) {
    Bytes section = start_section(kTotId, kTimeSize + 2 + descriptors.size() + 4, time);
    Writer{section}.sized12(descriptors);
    append_crc(section);
    return section;
}

std::optional<ByteView> decode_tot_descriptors(ByteView section) {
    Reader in{section};
    const bool is_tot = in.u8() == kTotId;
    in.bytes(2 + kTimeSize);
    const ByteView loop = in.sized12();
    return is_tot && in.ok() && section.size() <= 1024 && crc32(section) == 0 ? std::optional{loop} : std::nullopt;
}

}  // namespace headroom::tables
