#include "control/private_data.hpp"

#include <fmt/format.h>

#include "control/audit.hpp"
#include "io/clock.hpp"
#include "lineup/words.hpp"
#include "runtime/log.hpp"
#include "stages/privatestuff/records.hpp"

namespace headroom::control {

void PrivateData::forget_old_messages() {
    std::erase_if(messages_,
                  [now = io::now()](const auto& message) { return now - message->posted > mux::Message::kLife; });
}

Answer<PrivateData::Receipt> PrivateData::post(PostedMessage letter, const std::string& who) {
    constexpr std::size_t kMostMessages = 1000;
    Receipt receipt{letter.name.empty()
                        ? fmt::format("message-{}-{}", io::wall_time().time_since_epoch().count(), serial_ + 1)
                        : letter.name};
    for (const auto* stage : lineup::stages_of<lineup::PrivateStage>(running_->lineup)) {
        if ((letter.output.empty() || lineup::lower(letter.output) == lineup::lower(stage->output)) &&
            (!letter.service || !stage->service || letter.service == stage->service) &&
            std::ranges::count(receipt.outputs, stage->output) == 0) {
            receipt.outputs.push_back(stage->output);
        }
    }
    auto records = stages::records_of(PrivateKind::message, {{receipt.name, std::move(letter.content)}});
    forget_old_messages();
    if (!records) {
        return Refusal{Refusal::Kind::invalid, "name: " + records.error()};
    }
    if (receipt.outputs.empty()) {
        return Refusal{Refusal::Kind::conflict, letter.output.empty() && !letter.service
                                                    ? "no output has a privatestuff stage"
                                                    : "there is no privatestuff stage for that output or service"};
    }
    if (messages_.size() >= kMostMessages) {
        return Refusal{Refusal::Kind::full,
                       fmt::format("{} messages have been posted in the last minute", kMostMessages)};
    }
    messages_.push_back(std::make_shared<const mux::Message>(
        mux::Message{++serial_, io::now(), receipt.outputs, letter.service, std::move(*records), receipt.name}));
    on_change_();
    runtime::log_audit(audit_line(who, "post message " + lineup::in_quotes(receipt.name), "done"));
    return receipt;
}

void PrivateData::add_to(mux::StageData& stage_data) {
    for (auto& [key, state] : rotations_.states()) {
        if (state.records) {
            stage_data.rotations[key] = std::move(state.records);
        }
    }
    forget_old_messages();
    stage_data.messages = messages_;
}

std::map<std::string, std::string> PrivateData::failures() const {
    const auto states = rotations_.states();
    std::map<std::string, std::string> found;
    for (const auto* stage : lineup::stages_of<lineup::PrivateStage>(running_->lineup)) {
        if (const auto state = states.find(stage->files_key()); state != states.end() && !state->second.error.empty()) {
            found["output " + stage->output + ", stage privatestuff"] = state->second.error;
        }
    }
    return found;
}

}  // namespace headroom::control
