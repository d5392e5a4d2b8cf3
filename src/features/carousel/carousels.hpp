#pragma once

#include <mutex>

#include "cli/commands.hpp"
#include "config/read.hpp"
#include "daemon/api/routes.hpp"
#include "daemon/control_api.hpp"
#include "daemon/feature.hpp"
#include "daemon/store/store.hpp"
#include "features/carousel/pages/publisher.hpp"

namespace headroom::carousel {

struct CarouselView {
    const CarouselSettings* settings;

    std::vector<EventState> events;  ///< In the order of its settings.
};

/// The daemon's carousels: the lineup's events, those that providers have sent, and tags. But for `tokens_of` and
/// `publisher`, it belongs to the control thread.
class Carousels final : public control::RunningFeature {
public:
    explicit Carousels(const control::FeatureContext& context);

    /// It also reads the providers' tokens.
    void apply() override;
    /// Forgets the events of providers that have ended.
    void tick(control::Moment now) override;
    bool await_data(Duration patience) override { return publisher_.await_first_loads(patience); }
    void add_data(mux::StageData& mailbox, std::vector<control::Trouble>& troubles) override;

    /// Valid until the next change.
    std::vector<CarouselView> list() const;
    control::Answer<CarouselView> find(const std::string& name) const;

    /// `json` has the lineup's keys of an event. Gives its name.
    control::Answer<std::string> put(const std::string& carousel, const std::string& json, bool may_replace,
                                     const std::string& who);
    std::optional<control::Refusal> remove(const std::string& carousel, const std::string& event,
                                           const std::string& who);
    void refresh(const std::string& carousel, const std::string& event, const std::string& who);
    /// Starts a tag, for that long or until it is ended; or with a length of zero, ends it.
    std::optional<control::Refusal> set_tag(std::uint32_t tag, std::optional<Duration> length, const std::string& who);

    /// As the API has set them.
    std::map<std::uint32_t, TagSpan> tags() const;

    std::vector<std::string> tokens_of(const std::string& carousel) const;
    const Publisher& publisher() const { return publisher_; }

private:
    void merge();
    const mux::Memory& sent_to(const std::string& carousel) const;
    std::optional<control::Refusal> objection_to(const EventSettings& event, CarouselSettings carousel,
                                                 bool may_replace) const;

    control::FeatureContext context_;
    control::Store* store_;
    std::vector<CarouselSettings> merged_;
    std::map<std::string, std::string> troubles_;
    std::map<std::string, std::string> token_troubles_;
    Instant next_sweep_ = kLongAgo;
    mutable std::mutex mutex_;
    std::map<std::string, std::vector<std::string>> tokens_;
    Publisher publisher_;
};

void add_routes(std::vector<api::Route>& routes);
void add_commands(cli::Commands& commands);

}  // namespace headroom::carousel
