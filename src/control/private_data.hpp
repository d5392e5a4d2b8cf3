#pragma once

#include "control/control_api.hpp"
#include "library/rotations.hpp"
#include "lineup/read.hpp"

namespace headroom::control {

/// What the daemon's privatestuff stages send: their files, and the messages of the last minute.
class PrivateData {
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

    /// `running` outlives it. `on_change` is called on any thread, and `add_to` is to follow.
    PrivateData(const lineup::Loaded& running, const std::function<void()>& on_change)
        : running_{&running}, on_change_{on_change}, rotations_{on_change} {}

    void configure() { rotations_.configure(running_->lineup); }
    Answer<Receipt> post(PostedMessage letter, const std::string& who);

    void add_to(mux::StageData& stage_data);
    /// By the subjects of their alarms.
    std::map<std::string, std::string> failures() const;

private:
    void forget_old_messages();

    const lineup::Loaded* running_;
    std::function<void()> on_change_;
    library::Rotations rotations_;
    std::vector<std::shared_ptr<const mux::Message>> messages_;
    std::uint64_t serial_ = 0;
};

}  // namespace headroom::control
