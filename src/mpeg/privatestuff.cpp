#include "headroom/privatestuff.hpp"

#include <bit>

#include "base/bytes/wire.hpp"
#include "headroom/section.hpp"
#include "mpeg/private_records.hpp"
#include "mpeg/private_room.hpp"

namespace headroom {
namespace {

constexpr std::size_t kPrivateBlock = 1024;
constexpr std::size_t kRecordOverhead = 20;
/// What a map's entry costs besides its bytes, so that tiny blocks cannot fill the memory.
constexpr std::size_t kEntryCost = 512;
constexpr std::size_t kMostNamesKept = 1'000'000;

/// The length of the well-formed, printable character at the start, or zero.
std::size_t character_size(ByteView text) {
    const std::size_t size = std::countl_one(text[0]);
    if (size == 0) {
        return text[0] >= 0x20 && text[0] != 0x7F ? 1 : 0;
    }
    if (size == 1 || size > 4 || size > text.size()) {
        return 0;
    }
    unsigned code = text[0] & (0x7FU >> size);
    for (const std::uint8_t byte : text.subspan(1, size - 1)) {
        code = (byte & 0xC0U) == 0x80 ? code << 6U | (byte & 0x3FU) : 0x110000;
    }
    constexpr std::array kLeast{0U, 0U, 0xA0U, 0x800U, 0x10000U};
    return code >= kLeast[size] && code < 0x110000 && code >> 11U != 0x1B ? size : 0;
}

/// Zero until enough of it has come to tell.
std::size_t record_size(ByteView start) {
    Reader in{start};
    in.u8();
    const std::size_t name = in.sized8().size();
    in.bytes(12);
    const std::size_t block = in.u16();
    return in.ok() ? kRecordOverhead + name + block : 0;
}

}  // namespace

bool is_private_name(std::string_view name) {
    for (ByteView rest = bytes_of(name); !rest.empty(); rest = rest.subspan(character_size(rest))) {
        if (character_size(rest) == 0) {
            return false;
        }
    }
    const std::string path = "/" + std::string{name} + "/";
    return name.size() <= 255 && std::ranges::all_of(std::array{"//", "/./", "/../"}, [&](const char* part) {
               return path.find(part) == std::string::npos;
           });
}

void write_private_records(PrivateKind kind, std::string_view name, ByteView content,
                           const std::function<void(ByteView record)>& take) {
    const std::uint32_t crc = crc32(content);
    Bytes record;
    for (std::size_t offset = 0; offset == 0 || offset < content.size(); offset += kPrivateBlock) {
        record.clear();
        Writer out{record};
        out.u8(static_cast<std::uint8_t>(kind)).sized8(bytes_of(name)).u32(content.size()).u32(crc).u32(offset);
        out.sized16(content.subspan(offset, std::min(kPrivateBlock, content.size() - offset)));
        append_crc(record);
        take(record);
    }
}

ByteView private_data_of(const Packet& packet) {
    if ((packet.adaptation_flags() & kPrivateDataFlag) == 0 || !packet.adaptation_stuffing()) {
        return {};
    }
    return Reader{ByteView{packet.bytes}.subspan(private_data_offset(packet))}.sized8();
}

void PrivateReceiver::push(const Packet& packet, const Handler& handler) {
    for (Reader in{packet.transport_error() ? ByteView{} : private_data_of(packet)}; in.has_more();) {
        const std::uint8_t tag = in.u8();
        if (const ByteView fragment = in.sized8(); tag == tag_ && fragment.size() > 1) {
            take_fragment(readings_[packet.pid()], fragment, handler);
        }
    }
}

void PrivateReceiver::take_fragment(Reading& reading, ByteView fragment, const Handler& handler) {
    const bool is_first = (fragment[0] & 0x80U) != 0;
    const unsigned sequence = fragment[0] & 0x7FU;
    const unsigned before = std::exchange(reading.sequence, sequence);
    if (sequence == before) {
        return;  // Of a duplicate packet.
    }
    if (!reading.record.empty() && (is_first || sequence != (before + 1) % 128)) {
        reading.record.clear();
        ++dropped_;
    }
    if (!is_first && reading.record.empty()) {
        return;
    }
    Writer{reading.record}.bytes(fragment.subspan(1));
    if (const std::size_t size = record_size(reading.record); size > 0 && reading.record.size() >= size) {
        const Bytes record = std::exchange(reading.record, {});
        if (record.size() == size && crc32(record) == 0) {
            take_record(record, handler);
        } else {
            ++dropped_;
        }
    }
}

void PrivateReceiver::forget(std::map<Identity, Draft>::iterator draft) {
    held_ -= draft->second.held;
    by_age_.erase(draft->second.heard);
    drafts_.erase(draft);
}

void PrivateReceiver::take_record(ByteView record, const Handler& handler) {
    Reader in{record};
    const Name name{static_cast<PrivateKind>(in.u8()), std::string{text_of(in.sized8())}};
    const Edition edition{in.u32(), in.u32()};
    const std::size_t offset = in.u32();
    const ByteView block = in.sized16();
    if (name.first > PrivateKind::message) {
        return;
    }
    if (!is_private_name(name.second) || edition.first > kLargestPrivateFile || offset + block.size() > edition.first) {
        ++dropped_;
        return;
    }
    if (const auto given = given_.find(name); given != given_.end() && given->second == edition) {
        ++repeats_;
        return;
    }

    const auto entry = drafts_.try_emplace({name, edition}).first;
    Draft& draft = entry->second;
    by_age_.erase(std::exchange(draft.heard, ++records_));
    by_age_[draft.heard] = entry->first;
    held_ -= draft.held;
    draft.held = std::max(draft.held, kEntryCost);
    if (Bytes& kept = draft.later[offset]; kept.size() <= block.size()) {
        draft.held += (kept.empty() ? kEntryCost : 0) + block.size() - kept.size();
        kept = copy_of(block);
    }
    while (!draft.later.empty() && draft.later.begin()->first <= draft.start.size()) {
        const auto next = draft.later.extract(draft.later.begin());
        const std::size_t known = std::min(draft.start.size() - next.key(), next.mapped().size());
        Writer{draft.start}.bytes(ByteView{next.mapped()}.subspan(known));
        draft.held -= kEntryCost + known;
    }
    held_ += draft.held;

    if (draft.start.size() == edition.first) {
        Bytes content = std::move(draft.start);
        forget(entry);
        if (crc32(content) == edition.second) {
            if (given_.size() >= kMostNamesKept) {
                given_.clear();
            }
            given_[name] = edition;
            handler({name.first, name.second, std::move(content)});
        }
    }
    while (held_ > most_held_) {
        forget(drafts_.find(by_age_.begin()->second));
    }
}

std::vector<std::string> PrivateReceiver::unfinished() const {
    std::vector<std::string> names;
    for (const auto& [identity, draft] : drafts_) {
        if (!given_.contains(identity.first) && (names.empty() || names.back() != identity.first.second)) {
            names.push_back(identity.first.second);
        }
    }
    return names;
}

}  // namespace headroom
