#pragma once

#include <mutex>

#include "control/control_api.hpp"
#include "control/store.hpp"
#include "lineup/read.hpp"
#include "pages/publisher.hpp"

namespace headroom::control {

struct CarouselView {
    const lineup::Carousel* settings;

    std::vector<pages::EventState> events;  ///< In the order of its settings.
};

/// The daemon's carousels: the lineup's events, those that providers have sent, and tags. But for `tokens_of` and
/// `publisher`, it belongs to the control thread.
class Carousels {
public:
    /// Stores a change that has taken effect, and writes its audit line.
    using Conclude = std::function<std::optional<Refusal>(const std::string& who, const std::string& what)>;

    /// `running` and `store` outlive it. `on_change` is called on any thread, and `add_to` is to follow.
    Carousels(const lineup::Loaded& running, Store& store, const std::function<void()>& on_change, Conclude conclude);

    /// Whether the store's memories of that owner are its own.
    static bool owns(const std::string& owner);

    /// Follows the running lineup, and reads the providers' tokens.
    void configure();
    /// Forgets the events of providers that have ended.
    void advance(Instant now);
    void add_to(mux::StageData& stage_data);
    /// By the subjects of their alarms.
    std::map<std::string, std::string> failures() const;

    /// Valid until the next change.
    std::vector<CarouselView> list() const;
    Answer<CarouselView> find(const std::string& name) const;

    /// `json` has the lineup's keys of an event. Gives its name.
    Answer<std::string> put(const std::string& carousel, const std::string& json, bool may_replace,
                            const std::string& who);
    std::optional<Refusal> remove(const std::string& carousel, const std::string& event, const std::string& who);
    void refresh(const std::string& carousel, const std::string& event, const std::string& who);
    /// Starts a tag, for that long or until it is ended; or with a length of zero, ends it.
    std::optional<Refusal> set_tag(std::uint32_t tag, std::optional<Duration> length, const std::string& who);

    std::vector<std::string> tokens_of(const std::string& carousel) const;
    const pages::Publisher& publisher() const { return publisher_; }

private:
    void merge();
    const mux::Memory& sent_to(const std::string& carousel) const;
    std::optional<Refusal> objection_to(const lineup::Event& event, lineup::Carousel carousel, bool may_replace) const;

    const lineup::Loaded* running_;
    Store* store_;
    std::function<void()> on_change_;
    Conclude conclude_;
    std::vector<lineup::Carousel> merged_;
    std::map<std::string, std::string> troubles_;
    std::map<std::string, std::string> token_troubles_;
    Instant next_sweep_ = kLongAgo;
    mutable std::mutex mutex_;
    std::map<std::string, std::vector<std::string>> tokens_;
    pages::Publisher publisher_;
};

}  // namespace headroom::control
