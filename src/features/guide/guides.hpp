#pragma once

#include "cli/commands.hpp"
#include "daemon/api/routes.hpp"
#include "daemon/control_api.hpp"
#include "daemon/feature.hpp"
#include "daemon/store/store.hpp"
#include "features/guide/pages/publisher.hpp"

namespace headroom::guide {

/// The daemon's listings and guides, and the viewership that the API has set. But for `publisher`, it belongs to the
/// control thread.
class Guides final : public control::RunningFeature {
public:
    explicit Guides(const control::FeatureContext& context) : context_{context}, publisher_{context.on_new_data} {}

    void apply() override;
    void add_data(mux::StageData& mailbox, std::vector<control::Trouble>& troubles) override;
    /// Whether its guide, if it has one, has been drawn.
    bool is_ready(const std::string& output) override;

    /// Each is as it was typed, and nothing leaves it to the lineup.
    std::optional<control::Refusal> set_popularity(const std::string& output, const std::optional<std::string>& rows,
                                                   const std::optional<std::string>& threshold, const std::string& who);
    bool is_set_by_api(const std::string& output) const { return !stored(output).empty(); }

    Publisher& publisher() { return publisher_; }

    /// Only without a daemon.
    const EpgBuilder& builder() const { return *builder_; }
    std::shared_ptr<const EpgSnapshot> snapshot() const;

private:
    mux::Memory stored(const std::string& output) const;
    void build_once(EpgConfig epg_config, const control::FeatureContext::Once& once);

    control::FeatureContext context_;
    Publisher publisher_;
    std::optional<EpgBuilder> builder_;  // Without a daemon, it works on the caller's thread in place of the publisher.
};

void add_routes(std::vector<api::Route>& routes);
void add_commands(cli::Commands& commands);

}  // namespace headroom::guide
