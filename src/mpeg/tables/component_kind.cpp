#include "mpeg/tables/component_kind.hpp"

#include "mpeg/tables/descriptor.hpp"

namespace headroom::tables {
namespace {

struct Rule {
    std::uint8_t code;
    Coding coding;
};

constexpr std::array kByStreamType{
    Rule{0x01, {Kind::video, "MPEG-1"}},       Rule{0x02, {Kind::video, "MPEG-2"}},
    Rule{0x03, {Kind::audio, "MPEG-1 audio"}}, Rule{0x04, {Kind::audio, "MPEG-2 audio"}},
    Rule{0x05, {Kind::data, "sections"}},      Rule{0x0B, {Kind::data, "DSM-CC"}},
    Rule{0x0C, {Kind::data, "DSM-CC"}},        Rule{0x0D, {Kind::data, "DSM-CC"}},
    Rule{0x0F, {Kind::audio, "AAC"}},          Rule{0x10, {Kind::video, "MPEG-4"}},
    Rule{0x11, {Kind::audio, "AAC LATM"}},     Rule{0x15, {Kind::data, "metadata"}},
    Rule{0x1B, {Kind::video, "H.264"}},        Rule{0x24, {Kind::video, "HEVC"}},
    Rule{0x2D, {Kind::audio, "MPEG-H"}},       Rule{0x33, {Kind::video, "VVC"}},
    Rule{0x80, {Kind::video, "MPEG-2"}},       Rule{0x81, {Kind::audio, "AC-3"}},
    Rule{0x82, {Kind::subtitles, "SCTE 27"}},  Rule{0x86, {Kind::scte35, "SCTE 35"}},
    Rule{0x87, {Kind::audio, "E-AC-3"}},       Rule{0xEA, {Kind::video, "VC-1"}},
    Rule{0x42, {Kind::video, "AVS"}},          Rule{0xD2, {Kind::video, "AVS2"}},
    Rule{0xD4, {Kind::video, "AVS3"}},         Rule{0x21, {Kind::video, "JPEG 2000"}},
    Rule{0x32, {Kind::video, "JPEG XS"}},      Rule{0x35, {Kind::video, "EVC"}},
    Rule{0x1C, {Kind::audio, "MPEG-4 audio"}},
};

// Blu-ray gives the private stream types other meanings than cable does.
constexpr std::array kByHdmvStreamType{
    Rule{0x80, {Kind::audio, "LPCM"}},    Rule{0x82, {Kind::audio, "DTS"}},    Rule{0x83, {Kind::audio, "TrueHD"}},
    Rule{0x84, {Kind::audio, "E-AC-3"}},  Rule{0x85, {Kind::audio, "DTS-HD"}}, Rule{0x86, {Kind::audio, "DTS-HD"}},
    Rule{0x90, {Kind::subtitles, "PGS"}},
};

constexpr std::array kByDescriptor{
    Rule{0x6A, {Kind::audio, "AC-3"}},
    Rule{0x7A, {Kind::audio, "E-AC-3"}},
    Rule{0x7B, {Kind::audio, "DTS"}},
    Rule{0x7C, {Kind::audio, "AAC"}},
    Rule{0x56, {Kind::teletext, "teletext"}},
    Rule{0x46, {Kind::teletext, "teletext"}},
    Rule{0x59, {Kind::subtitles, "DVB subtitles"}},
    Rule{0x6F, {Kind::data, "AIT"}},
};

constexpr std::array<std::pair<std::string_view, Coding>, 7> kByRegistration{{
    {"AV01", {Kind::video, "AV1"}},
    {"VC-1", {Kind::video, "VC-1"}},
    {"AC-3", {Kind::audio, "AC-3"}},
    {"EAC3", {Kind::audio, "E-AC-3"}},
    {"AC-4", {Kind::audio, "AC-4"}},
    {"Opus", {Kind::audio, "Opus"}},
    {"BSSD", {Kind::audio, "SMPTE 302"}},
}};

std::optional<Coding> look_up(std::span<const Rule> rules, std::uint8_t code) {
    const auto rule = std::ranges::find(rules, code, &Rule::code);
    return rule == rules.end() ? std::nullopt : std::optional{rule->coding};
}

bool registered_as(ByteView loop, std::string_view format) {
    const auto body = find_descriptor(loop, kRegistrationTag);
    return body && body->size() >= 4 && std::equal(format.begin(), format.end(), body->begin());
}

std::optional<Coding> by_descriptors(ByteView loop) {
    for (const Descriptor& descriptor : descriptors(loop)) {
        if (const auto coding = look_up(kByDescriptor, descriptor.tag)) {
            return coding;
        }
        if (descriptor.tag == 0x7F && !descriptor.body.empty() && descriptor.body[0] == 0x15) {
            return Coding{Kind::audio, "AC-4"};
        }
    }
    for (const auto& [format, coding] : kByRegistration) {
        if (registered_as(loop, format)) {
            return coding;
        }
    }
    return std::nullopt;
}

/// ISO 639-2 has a bibliographic and a terminology code for twenty languages.
std::string_view terminology_code(std::string_view code) {
    constexpr std::string_view kPairs =
        "albsqi armhye baqeus burmya chizho czeces dutnld frefra geokat gerdeu "
        "greell iceisl macmkd maomri maymsa perfas rumron sloslk tibbod welcym ";
    for (std::size_t at = 0; at < kPairs.size(); at += 7) {
        if (kPairs.substr(at, 3) == code) {
            return kPairs.substr(at + 3, 3);
        }
    }
    return code;
}

}  // namespace

Coding coding_of(const Component& component, const Pmt& pmt) {
    std::optional<Coding> coding;
    if (component.stream_type == 0x05 || component.stream_type == 0x06) {
        coding = by_descriptors(component.descriptors);
    } else if (registered_as(pmt.descriptors, "HDMV")) {
        coding = look_up(kByHdmvStreamType, component.stream_type);
    }
    return coding ? *coding : look_up(kByStreamType, component.stream_type).value_or(Coding{Kind::data, "private"});
}

bool has_still_pictures(const Component& component) {
    const auto mpeg2 = find_descriptor(component.descriptors, 0x02);
    const auto h264 = find_descriptor(component.descriptors, 0x28);
    return (mpeg2 && !mpeg2->empty() && ((*mpeg2)[0] & 1U) != 0) ||
           (h264 && h264->size() >= 4 && ((*h264)[3] & 0x80U) != 0);
}

std::string language_of(const Component& component) {
    for (const auto& [tag, body] : descriptors(component.descriptors)) {
        if ((tag == kLanguageTag || tag == 0x56 || tag == 0x59) && body.size() >= 3) {
            std::string code;
            for (const std::uint8_t byte : body.first(3)) {
                code += static_cast<char>(byte | 0x20U);
            }
            return std::ranges::all_of(code, [](char c) { return c >= 'a' && c <= 'z'; }) ? code : "";
        }
    }
    return "";
}

bool same_language(std::string_view a, std::string_view b) {
    return terminology_code(a) == terminology_code(b);
}

}  // namespace headroom::tables
