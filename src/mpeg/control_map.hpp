#pragma once

#include "headroom/pages.hpp"

namespace headroom {

/// The tables of the HTML carousel, as the bodies of their sections.
inline constexpr std::uint8_t kHpatId = 0xF0;
inline constexpr std::uint8_t kHpmtId = 0xF1;
inline constexpr std::uint8_t kHeitId = 0xF2;
inline constexpr std::uint8_t kPageId = 0x80;
inline constexpr std::uint8_t kDatagramId = 0xE0;
inline constexpr std::size_t kPrivateBody = 4084;
inline constexpr std::size_t kLongestUrl = 254;

/// The most that an event and its URLs take of a map, with what the ends of sections may cost; and what a map is sure
/// to hold.
inline constexpr std::size_t kEventCost = 29;
constexpr std::size_t url_cost(std::string_view url) {
    return url.size() + 4;
}
inline constexpr std::size_t kMapRoom = 256 * (kPrivateBody - 2 * kEventCost - kLongestUrl - 4);

std::vector<Bytes> encode_hpat(const std::vector<CarouselProgram>& programs);
std::vector<CarouselProgram> decode_hpat(const std::vector<Bytes>& bodies);

/// Makes an HPMT or an HEIT. An event with more URLs than its section holds is repeated in the next.
class MapWriter {
public:
    /// Its own `urls` are left aside.
    void add_event(const CarouselEvent& event);
    /// To the last event. Its URLs are numbered as they come.
    void add_url(std::string_view url);

    const std::vector<Bytes>& bodies() const { return bodies_; }

private:
    void start_entry(std::size_t more);

    std::vector<Bytes> bodies_{1};
    Bytes head_;
    std::size_t entry_at_ = 0;
    unsigned urls_here_ = 0;
    unsigned extension_ = 0;
};

/// Nothing if it is malformed.
std::optional<std::vector<CarouselEvent>> decode_map(const std::vector<Bytes>& bodies);

}  // namespace headroom
