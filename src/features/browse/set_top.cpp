#include "features/browse/set_top.hpp"

#include <unistd.h>

#include "base/bytes/wire.hpp"
#include "base/io/clock.hpp"
#include "base/json/json.hpp"
#include "base/text/words.hpp"
#include "features/guide/guide_json.hpp"
#include "mpeg/tables/component_kind.hpp"

namespace headroom::browse {

SetTop::SetTop(std::size_t cache_bytes)
    : receiver_{{.cache_bytes = cache_bytes, .on_page = [this](const std::string& url, const PageReceiver::Page& page) {
                     for (auto [entry, end] = awaited_.equal_range(url); entry != end; ++entry) {
                         entry->second = page;
                         arrived_.notify_all();
                     }
                 }}} {}

/// The services that have video or sound, and are not the pages of a guide.
std::vector<std::uint16_t> SetTop::channels() const {
    std::vector<std::uint16_t> numbers = tables_.programs();
    std::erase_if(numbers, [&](std::uint16_t number) {
        const mux::PmtVersion* pmt_version = tables_.pmt_version_at(number, mux::kEndless);
        return pmt_version == nullptr || !pmt_version->pmt ||
               std::ranges::none_of(pmt_version->pmt->components,
                                    [&](const tables::Component& each) {
                                        return coding_of(each, *pmt_version->pmt).kind <= tables::Kind::audio;
                                    }) ||
               std::ranges::count_if(pmt_version->pmt->components, tables::has_still_pictures) > 1;
    });
    return numbers;
}

std::optional<SetTop::Video> SetTop::video_of(std::uint16_t channel) const {
    const mux::PmtVersion* pmt_version = tables_.pmt_version_at(channel, mux::kEndless);
    if (pmt_version != nullptr && pmt_version->pmt) {
        for (const tables::Component& each : pmt_version->pmt->components) {
            if (coding_of(each, *pmt_version->pmt).kind == tables::Kind::video) {
                return Video{each.pid, each.stream_type};
            }
        }
    }
    return std::nullopt;
}

/// FFmpeg keeps the decoder that it has begun with, and may wait for ever after a jump of the time stamps.
void SetTop::follow_video() {
    constexpr Duration kLongestWaitForAPicture = std::chrono::seconds{12};
    if (channel_ && picture_ &&
        (video_of(*channel_) != video_ || (video_ && picture_->idle_time() > kLongestWaitForAPicture))) {
        tune_locked(*channel_);
    }
}

void SetTop::tune_locked(std::uint16_t channel) {
    channel_ = channel;
    video_ = video_of(channel);
    auto picture = Picture::start(channel);
    picture_ = picture ? std::move(*picture) : nullptr;
}

bool SetTop::tune(std::uint16_t channel) {
    const std::lock_guard lock{mutex_};
    const bool exists = std::ranges::count(channels(), channel) > 0;
    if (exists) {
        has_chosen_ = true;
        tune_locked(channel);
    }
    return exists;
}

void SetTop::push(std::span<const Packet> packets) {
    const std::lock_guard lock{mutex_};
    const std::uint64_t generation = tables_.generation();
    for (const Packet& packet : packets) {
        if (tables_.reads(packet.pid())) {
            tables_.push(packet, 0);
        }
        receiver_.push(packet);
        guide_.push(packet);
    }
    tables_.forget_before(mux::kEndless);
    if (!has_chosen_ && generation != tables_.generation() && !channels().empty() && channels().front() != channel_) {
        tune_locked(channels().front());
    }
    last_packet_ = packets.empty() ? last_packet_ : io::now();
    follow_video();
    if (picture_) {
        picture_->push(packets);
    }
}

std::string SetTop::state() const {
    namespace json = json;
    const std::lock_guard lock{mutex_};
    json::array events;
    for (const CarouselProgram& program : receiver_.programs()) {
        for (const CarouselEvent& event : program.events && (!program.simulcast || program.id == channel_)
                                              ? std::span{*program.events}
                                              : std::span<const CarouselEvent>{}) {
            if (!event.urls.empty()) {
                events.push_back(json::object{{"id", event.id},
                                              {"url", printable(event.urls[0].name)},
                                              {"changed", event.refresh_time},
                                              {"simulcast", program.simulcast},
                                              {"master", event.type == CarouselEvent::Type::master}});
            }
        }
    }
    const auto channel_json = [&](std::uint16_t number) {
        return json::object{{"number", number}, {"name", printable(tables_.name_of(number, {}))}};
    };
    return one_line(json::object{{"channels", array_of(channels(), channel_json)},
                                 {"channel", or_null(channel_)},
                                 {"decodes", !channel_ || picture_ != nullptr},
                                 {"has_signal", last_packet_ > io::now() - std::chrono::seconds{1}},
                                 {"has_video", video_.has_value()},
                                 {"process", ::getpid()},
                                 {"has_map", receiver_.has_map()},
                                 {"guide_pages", guide_.map() ? guide_.map()->entries.size() : 0},
                                 {"events", events}});
}

std::string SetTop::picture() const {
    const std::lock_guard lock{mutex_};
    return picture_ ? picture_->latest() : "";
}

bool SetTop::is_on_air(const std::string& url) const {
    const std::lock_guard lock{mutex_};
    return receiver_.lists(url);
}

/// The page that a URL has led to is listed under that URL alone, and stays open by the name that it gives itself.
std::optional<PagePart> SetTop::find_opened(const std::string& url) const {
    for (const Opened& page : opened_) {
        const std::vector<PagePart>& parts = page.parts;
        const auto part = std::ranges::find(parts, url, &PagePart::location);
        if (part != parts.end() && (part != parts.begin() || !receiver_.lists(url))) {
            return *part;
        }
    }
    return std::nullopt;
}

std::optional<PagePart> SetTop::open(const std::string& url, Duration patience) {
    constexpr std::size_t kMostOpen = 8;
    std::unique_lock lock{mutex_};
    std::erase_if(opened_, [&](const Opened& page) { return receiver_.version_of(page.url) != page.version; });
    if (auto part = find_opened(url); part || !receiver_.lists(url)) {
        return part;
    }
    const auto entry = awaited_.emplace(url, receiver_.fetch(url));
    arrived_.wait_for(lock, std::chrono::ceil<std::chrono::milliseconds>(patience),
                      [&] { return entry->second || is_closed_; });
    const PageReceiver::Page page = awaited_.extract(entry).mapped();
    std::vector<PagePart> parts = page ? read_page(*page) : std::vector<PagePart>{};
    if (parts.empty()) {
        return std::nullopt;
    }
    opened_.resize(std::min(opened_.size(), kMostOpen - 1));
    return opened_.emplace_front(Opened{url, receiver_.version_of(url), std::move(parts)}).parts.front();
}

const guide::GuideReceiver::Page* SetTop::guide_page_at(std::size_t place) const {
    return guide_.map() && place < guide_.map()->entries.size() ? guide_.page(guide_.map()->entries[place].video_pid)
                                                                : nullptr;
}

std::string SetTop::guide_page(std::size_t place) const {
    const std::lock_guard lock{mutex_};
    const auto* page = guide_page_at(place);
    if (page == nullptr) {
        return "";
    }
    json::object document = guide::guide_page_json(*page, *guide_.map());
    document["picture"] = page->picture.empty() ? json::value{} : json::value(page->picture_crc);
    return one_line(document);
}

std::string SetTop::guide_picture(std::size_t place) {
    std::unique_lock lock{mutex_};
    const auto* page = guide_page_at(place);
    const Bytes picture = page != nullptr ? page->picture : Bytes{};
    const bool h264 = page != nullptr && guide_.map()->stream_type == 0x1B;
    lock.unlock();
    const auto png = picture.empty() ? Failure{} : renderer_.preview(picture, h264);
    return png ? std::string{text_of(*png)} : "";
}

void SetTop::close() {
    const std::lock_guard lock{mutex_};
    is_closed_ = true;
    arrived_.notify_all();
}

}  // namespace headroom::browse
