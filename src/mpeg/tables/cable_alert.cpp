#include "mpeg/tables/cable_alert.hpp"

#include "base/bytes/wire.hpp"
#include "mpeg/tables/atsc_text.hpp"

namespace headroom::tables {

namespace {

void write_channel_number(Writer& out, const ChannelNumber& number) {
    const auto [major, minor] = number.fields();
    out.u16(0xFC00U | major).u16(0xFC00U | minor);
}

}  // namespace

Bytes encode_cable_alert(const CableAlert& alert, std::uint8_t sequence_number) {
    constexpr std::size_t kLongestText = 2000;
    Bytes body;
    Writer out{body};
    out.u8(0).u16(alert.event_id).bytes(bytes_of(alert.originator)).sized8(bytes_of(alert.event_code));
    out.sized8(encode_atsc_string({"eng", alert.text}, 64));
    out.u8(alert.seconds_remaining).u32(0).u16(0).u16(0xFFF0U | alert.priority).u16(0);  // It starts now, and has no
                                                                                         // set end.
    write_channel_number(out, alert.details.value_or(ChannelNumber{0, 0}));
    out.u16(0).sized16(encode_atsc_string({"eng", alert.text}, kLongestText));
    out.u8(1).u8(0).u16(0x0C00);  // One location, whose zeros mean everywhere.
    const auto exceptions = std::span{alert.exceptions}.first(std::min<std::size_t>(alert.exceptions.size(), 255));
    out.u8(exceptions.size());
    for (const ChannelNumber& channel : exceptions) {
        write_channel_number(out.u8(0xFF), channel);
    }
    out.u16(0xFC00);
    return make_section({.table_id = kCableAlertId, .version = sequence_number}, body);
}

}  // namespace headroom::tables
