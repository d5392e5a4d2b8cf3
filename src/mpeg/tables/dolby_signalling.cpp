#include "mpeg/tables/dolby_signalling.hpp"

#include "base/bytes/wire.hpp"
#include "mpeg/tables/descriptor.hpp"

namespace headroom::tables {

namespace {

constexpr std::uint8_t kPrivatePes = 0x06;
constexpr std::uint8_t kDvbAc3Tag = 0x6A;
constexpr std::uint8_t kDvbEnhancedAc3Tag = 0x7A;
constexpr std::uint8_t kAtscAc3Tag = 0x81;
constexpr std::uint8_t kAtscEnhancedAc3Tag = 0xCC;

/// Music and effects, dialogue, and a mono addition to the main service are not meant to be heard alone.
bool is_full_service(const audio::DolbyFormat& format) {
    return format.bsmod == 0 || format.bsmod == 6 || (format.bsmod != 1 && format.bsmod != 4 && format.acmod != 1);
}

/// The full service flag, the service type and the number of channels, as both standards code them for E-AC-3.
unsigned service_and_channels(const audio::DolbyFormat& format) {
    constexpr unsigned kDolbySurround = 2;
    const unsigned channels =
        format.acmod > 2 ? 4 : std::array{1U, 0U, format.surround_mode == kDolbySurround ? 3U : 2U}.at(format.acmod);
    return (is_full_service(format) ? 0x40U : 0U) | static_cast<unsigned>(format.bsmod) << 3U | channels;
}

/// What a DVB descriptor says of the service and its channels, or else that it is a main one with up to 5.1.
unsigned signalled_service_and_channels(const Component& component, bool is_enhanced) {
    const auto body = find_descriptor(component.descriptors, is_enhanced ? kDvbEnhancedAc3Tag : kDvbAc3Tag);
    return body && body->size() >= 2 && ((*body)[0] & 0x80U) != 0 ? (*body)[1] & 0x7FU : 0x44;
}

/// The bitrate and, above stereo, the channels are given as upper limits, since programmes differ in both.
Bytes atsc_ac3_body(const Component& component, const std::optional<audio::DolbyFormat>& format) {
    constexpr unsigned kUpperLimit = 0x20;
    constexpr unsigned kUpToSixChannels = 13;
    const audio::DolbyFormat known = format.value_or(audio::DolbyFormat{.bsid = 8, .bit_rate_code = 15, .acmod = 7});
    const unsigned service = format ? service_and_channels(known) : signalled_service_and_channels(component, false);
    Bytes body;
    Writer out{body};
    out.u8(static_cast<unsigned>(known.sample_rate_code) << 5U | known.bsid);
    out.u8((kUpperLimit | known.bit_rate_code) << 2U | known.surround_mode);
    out.u8((service >> 3U & 7U) << 5U | (known.acmod > 2 ? kUpToSixChannels : known.acmod) << 1U | service >> 6U);
    return body;
}

}  // namespace

void signal_dolby_for_dvb(Component& component, bool is_enhanced, const std::optional<audio::DolbyFormat>& format) {
    const std::uint8_t tag = is_enhanced ? kDvbEnhancedAc3Tag : kDvbAc3Tag;
    if (std::exchange(component.stream_type, kPrivatePes) == kPrivatePes &&
        find_descriptor(component.descriptors, tag)) {
        return;
    }
    Bytes body{0};
    if (format) {
        body.clear();
        Writer{body}.u8(0xC0).u8((is_enhanced ? 0x80U : 0U) | service_and_channels(*format)).u8(format->bsid);
    }
    component.descriptors =
        without_descriptors(component.descriptors, {kDvbAc3Tag, kDvbEnhancedAc3Tag, kAtscAc3Tag, kAtscEnhancedAc3Tag});
    append_descriptor(component.descriptors, tag, body);
}

void signal_dolby_for_atsc(Component& component, bool is_enhanced, const std::optional<audio::DolbyFormat>& format) {
    const std::uint8_t type = is_enhanced ? 0x87 : 0x81;
    const std::uint8_t tag = is_enhanced ? kAtscEnhancedAc3Tag : kAtscAc3Tag;
    if (std::exchange(component.stream_type, type) == type && find_descriptor(component.descriptors, tag)) {
        return;
    }
    Bytes body;
    if (!is_enhanced) {
        body = atsc_ac3_body(component, format);
    } else if (format) {
        Writer{body}.u8(0xC0).u8(0x80U | service_and_channels(*format)).u8(0x20U | format->bsid);
    } else {
        Writer{body}.u8(0x80).u8(0x80U | signalled_service_and_channels(component, true)).u8(0x20);
    }
    component.descriptors =
        without_descriptors(component.descriptors, {kDvbAc3Tag, kDvbEnhancedAc3Tag, kAtscAc3Tag, kAtscEnhancedAc3Tag});
    if (!is_enhanced && !find_descriptor(component.descriptors, kRegistrationTag)) {
        append_descriptor(component.descriptors, kRegistrationTag, bytes_of("AC-3"));
    }
    append_descriptor(component.descriptors, tag, body);
}

}  // namespace headroom::tables
