#include "features/privatestuff/private_data.hpp"

#include <fmt/format.h>

#include "base/io/clock.hpp"
#include "base/log.hpp"
#include "base/text/words.hpp"
#include "daemon/audit.hpp"
#include "features/privatestuff/files/records.hpp"
#include "features/privatestuff/settings.hpp"

namespace headroom::privatestuff {

void PrivateData::forget_old_messages() {
    std::erase_if(messages_, [now = io::now()](const auto& message) { return now - message->posted > Message::kLife; });
}

control::Answer<PrivateData::Receipt> PrivateData::post(PostedMessage posted, const std::string& who) {
    constexpr std::size_t kMostMessages = 1000;
    Receipt receipt{posted.name.empty()
                        ? fmt::format("message-{}-{}", io::wall_time().time_since_epoch().count(), serial_ + 1)
                        : posted.name};
    for (const auto* stage : lineup::stages_of<PrivateStageSettings>(running_->lineup)) {
        if ((posted.output.empty() || lower(posted.output) == lower(stage->output)) &&
            (!posted.service || !stage->service || posted.service == stage->service) &&
            std::ranges::count(receipt.outputs, stage->output) == 0) {
            receipt.outputs.push_back(stage->output);
        }
    }
    auto records = records_of(PrivateKind::message, {{receipt.name, std::move(posted.content)}});
    forget_old_messages();
    if (!records) {
        return control::Refusal{control::Refusal::Kind::invalid, "name: " + records.error()};
    }
    if (receipt.outputs.empty()) {
        return control::Refusal{control::Refusal::Kind::conflict,
                                posted.output.empty() && !posted.service
                                    ? "no output has a privatestuff stage"
                                    : "there is no privatestuff stage for that output or service"};
    }
    if (messages_.size() >= kMostMessages) {
        return control::Refusal{control::Refusal::Kind::full,
                                fmt::format("{} messages have been posted in the last minute", kMostMessages)};
    }
    messages_.push_back(std::make_shared<const Message>(
        Message{++serial_, io::now(), receipt.outputs, posted.service, std::move(*records), receipt.name}));
    on_change_();
    log_audit(control::audit_line(who, "post message " + in_quotes(receipt.name), "done"));
    return receipt;
}

void PrivateData::add_data(mux::StageData& mailbox, std::vector<control::Trouble>& troubles) {
    const auto states = rotations_.states();
    forget_old_messages();
    PrivateMail& mail = mailbox.set(PrivateMail{.messages = messages_});
    for (const auto* stage : lineup::stages_of<PrivateStageSettings>(running_->lineup)) {
        const auto state = states.find(stage->files_key());
        if (state != states.end() && state->second.records) {
            mail.rotations[state->first] = state->second.records;
        }
        if (state != states.end() && !state->second.error.empty()) {
            troubles.push_back({kFilesFailed, "output " + stage->output + ", stage privatestuff", state->second.error});
        }
    }
}

}  // namespace headroom::privatestuff
