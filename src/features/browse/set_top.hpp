#pragma once

#include <condition_variable>

#include "core/input/input_tables.hpp"
#include "features/browse/picture.hpp"
#include "features/guide/pages/renderer.hpp"
#include "features/guide/stage/guide_receiver.hpp"
#include "headroom/pages.hpp"

namespace headroom::browse {

/// A receiver of pages that is tuned to one channel. Any thread may call it.
class SetTop {
public:
    explicit SetTop(std::size_t cache_bytes);

    void push(std::span<const Packet> packets);
    /// False if there is no such channel.
    bool tune(std::uint16_t channel);
    /// The channels, and the events that go with the one that it is tuned to, as JSON.
    std::string state() const;
    std::string picture() const;

    /// A page, or a file of one that has been opened. It waits for a page that is on air. Nothing if it has not come.
    std::optional<PagePart> open(const std::string& url, Duration patience);
    bool is_on_air(const std::string& url) const;
    /// A page of the guide, by its place in the map: as JSON, and as a PNG file. Each is empty if there is none.
    std::string guide_page(std::size_t place) const;
    std::string guide_picture(std::size_t place);
    /// Nothing waits any more.
    void close();

private:
    struct Opened {
        std::string url;
        std::optional<std::uint8_t> version;
        std::vector<PagePart> parts;
    };

    /// Its PID and its stream type.
    using Video = std::pair<Pid, std::uint8_t>;

    std::vector<std::uint16_t> channels() const;
    const guide::GuideReceiver::Page* guide_page_at(std::size_t place) const;
    std::optional<Video> video_of(std::uint16_t channel) const;
    void follow_video();
    void tune_locked(std::uint16_t channel);
    std::optional<PagePart> find_opened(const std::string& url) const;

    mutable std::mutex mutex_;
    std::condition_variable arrived_;
    mux::InputTables tables_;
    PageReceiver receiver_;
    guide::GuideReceiver guide_;
    guide::Renderer renderer_;
    std::optional<std::uint16_t> channel_;
    bool has_chosen_ = false;  // Until then it is tuned to the first channel.
    std::optional<Video> video_;
    std::unique_ptr<Picture> picture_;
    Instant last_packet_ = kLongAgo;
    std::multimap<std::string, PageReceiver::Page> awaited_;
    std::deque<Opened> opened_;  // The latest first.
    bool is_closed_ = false;
};

}  // namespace headroom::browse
