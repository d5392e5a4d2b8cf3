#include "headroom/packet.hpp"

namespace headroom {

std::optional<std::size_t> Packet::adaptation_stuffing() const {
    if (!has_adaptation_field()) {
        return 0;
    }
    const std::size_t length = bytes[4];
    if (has_payload() ? length > 182 : length != 183) {
        return std::nullopt;
    }
    if (length == 0) {
        return 0;
    }
    const std::size_t end = 5 + length;
    const unsigned flags = bytes[5];
    std::size_t at = 6;
    at += (flags & 0x10U) != 0 ? 6 : 0;                 // PCR
    at += (flags & 0x08U) != 0 ? 6 : 0;                 // OPCR
    at += (flags & 0x04U) != 0 ? 1 : 0;                 // splice_countdown
    for (const unsigned sized_part : {0x02U, 0x01U}) {  // Private data, then the extension.
        if ((flags & sized_part) != 0) {
            at += at < end ? 1U + bytes[at] : 1U;
        }
    }
    return at <= end ? std::optional{end - at} : std::nullopt;
}

}  // namespace headroom
