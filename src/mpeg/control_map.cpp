#include "mpeg/control_map.hpp"

#include "base/bytes/wire.hpp"

namespace headroom {
namespace {

constexpr std::uint8_t kUrlDescriptorTag = 0xEE;
constexpr std::size_t kHpatEntry = 7;

}  // namespace

std::vector<Bytes> encode_hpat(const std::vector<CarouselProgram>& programs) {
    std::vector<Bytes> bodies{1};
    for (const CarouselProgram& program : programs) {
        Writer{bodies.back().size() + kHpatEntry > kPrivateBody ? bodies.emplace_back() : bodies.back()}
            .u8(program.simulcast ? 1 : 0)
            .u16(program.provider)
            .u16(program.id)
            .pid(program.map_pid);
    }
    return bodies;
}

std::vector<CarouselProgram> decode_hpat(const std::vector<Bytes>& bodies) {
    std::vector<CarouselProgram> programs;
    for (const Bytes& body : bodies) {
        for (Reader in{body}; in.rest().size() >= kHpatEntry;) {
            const std::uint8_t type = in.u8();
            if (CarouselProgram program{type == 1, in.u16(), in.u16(), in.pid()}; type <= 1) {
                programs.push_back(std::move(program));
            }
        }
    }
    return programs;
}

void MapWriter::start_entry(std::size_t more) {
    if (bodies_.back().size() + kEventCost + more > kPrivateBody) {
        bodies_.emplace_back();
    }
    entry_at_ = bodies_.back().size();
    urls_here_ = 0;
    Writer{bodies_.back()}.bytes(head_).u8(kUrlDescriptorTag).u16(2).u16(0);
}

void MapWriter::add_event(const CarouselEvent& event) {
    constexpr std::uint8_t kRunning = 1;
    head_.clear();
    Writer{head_}
        .u32(event.id)
        .u8(static_cast<std::uint8_t>(event.type))
        .pid(event.pid)
        .u32(event.start)
        .u32(event.duration)
        .u8(kRunning)
        .u32(event.refresh_time)
        .u32(event.refresh_rate);
    extension_ = 0;
    start_entry(0);
}

void MapWriter::add_url(std::string_view url) {
    if (bodies_.back().size() + url_cost(url) > kPrivateBody) {
        bodies_.back().resize(
            urls_here_ == 0 ? entry_at_ : bodies_.back().size());  // With no URL, it would seem to carry datagrams.
        start_entry(url_cost(url));
    }
    Bytes& body = bodies_.back();
    Writer{body}.bytes(bytes_of(url)).u8(0).u8(kPageId).u16(extension_++);
    const std::size_t length_at = entry_at_ + head_.size() + 1;
    const auto set = [&](std::size_t at, std::size_t value) {
        body[at] = static_cast<std::uint8_t>(value >> 8U);
        body[at + 1] = static_cast<std::uint8_t>(value);
    };
    set(length_at, body.size() - length_at - 2);
    set(length_at + 2, ++urls_here_);
}

std::optional<std::vector<CarouselEvent>> decode_map(const std::vector<Bytes>& bodies) {
    std::vector<CarouselEvent> events;
    for (const Bytes& body : bodies) {
        for (Reader in{body}; in.has_more();) {
            CarouselEvent event{in.u32(), static_cast<CarouselEvent::Type>(in.u8()), in.pid(), in.u32(), in.u32()};
            in.u8();
            event.refresh_time = in.u32();
            event.refresh_rate = in.u32();
            const bool has_urls = in.u8() == kUrlDescriptorTag;
            Reader urls{in.sized16()};
            std::vector<CarouselEvent::Url>& list =
                (events.empty() || events.back().id != event.id ? events.emplace_back(event) : events.back()).urls;
            for (unsigned count = urls.u16(); count > 0 && urls.ok(); --count) {
                const std::string name{text_of(urls.bytes(text_of(urls.rest()).find('\0')))};
                list.push_back({name, static_cast<std::uint8_t>(urls.u16()), urls.u16()});
            }
            if (!has_urls || !in.ok() || !urls.ok()) {
                return std::nullopt;
            }
        }
    }
    return events;
}

}  // namespace headroom
