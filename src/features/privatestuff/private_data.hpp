#pragma once

#include "cli/commands.hpp"
#include "config/read.hpp"
#include "daemon/api/routes.hpp"
#include "daemon/control_api.hpp"
#include "daemon/feature.hpp"
#include "features/privatestuff/files/rotations.hpp"
#include "features/privatestuff/stage/mail.hpp"

namespace headroom::privatestuff {

/// What the daemon's privatestuff stages send: their files, and the messages of the last minute.
class PrivateData final : public control::RunningFeature {
public:
    struct PostedMessage {
        std::string name;  ///< These three may be left out.
        std::string output;
        std::optional<std::uint16_t> service;
        Bytes content;
    };
    struct Receipt {
        std::string name;
        std::vector<std::string> outputs;
    };

    explicit PrivateData(const control::FeatureContext& context)
        : running_{context.running}, on_change_{context.on_new_data}, rotations_{on_change_} {}

    void apply() override { rotations_.configure(running_->lineup); }
    bool await_data(Duration patience) override { return rotations_.await_settled(patience); }
    void add_data(mux::StageData& mailbox, std::vector<control::Trouble>& troubles) override;

    control::Answer<Receipt> post(PostedMessage posted, const std::string& who);

private:
    void forget_old_messages();

    const lineup::Loaded* running_;
    std::function<void()> on_change_;
    Rotations rotations_;
    std::vector<std::shared_ptr<const Message>> messages_;
    std::uint64_t serial_ = 0;
};

void add_routes(std::vector<api::Route>& routes);
void add_commands(cli::Commands& commands);

}  // namespace headroom::privatestuff
