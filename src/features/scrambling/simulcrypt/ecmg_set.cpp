#include "features/scrambling/simulcrypt/ecmg_set.hpp"

namespace headroom::scrambling {

EcmgSet::EcmgSet(const CaSystem& system)
    : system_{system}, channels_(system.ecmgs.size(), EcmgChannel{system.super_cas_id, system.version}) {}

/// It goes round from the one after the last that failed, and waits for one that has not had its first try.
void EcmgSet::choose(Instant now) {
    constexpr Duration kLeastTurn = std::chrono::seconds{2};
    if (active_ && (!channels_[*active_].is_up() || (!refusal_.empty() && now - active_since_ > kLeastTurn))) {
        preferred_ = *std::exchange(active_, std::nullopt) + 1;
    }
    for (std::size_t step = 0; step < channels_.size() && !active_; ++step) {
        const std::size_t place = (preferred_ + step) % channels_.size();
        if (channels_[place].is_up()) {
            active_ = place;
            active_since_ = now;
        } else if (channels_[place].fault().empty()) {
            return;
        }
    }
}

void EcmgSet::serve(std::size_t place, Instant now) {
    choose(now);
    const EcmgChannel::Mailboxes wanted = mailboxes_->all();
    const bool refuses_all = !wanted.empty() && std::ranges::none_of(wanted, &std::string::empty, &EcmMailbox::fault);
    refusal_ = refuses_all ? "it makes no ECM for any service: " + wanted.front()->fault() : "";
    channels_.at(place).serve(active_ == place ? wanted : EcmgChannel::Mailboxes{}, now);
    choose(now);
}

std::vector<EcmgStatus> EcmgSet::status() const {
    std::vector<EcmgStatus> all;
    for (std::size_t place = 0; place < channels_.size(); ++place) {
        EcmgStatus& status = all.emplace_back(channels_[place].status());
        status.address = system_.ecmgs[place].text;
        status.super_cas_id = format_id(system_.super_cas_id);
        status.fault = status.fault.empty() && active_ == place ? refusal_ : status.fault;
        status.state = !status.fault.empty()       ? "lost"
                       : !channels_[place].is_up() ? "connecting"
                       : active_ == place          ? "active"
                                                   : "standby";
    }
    return all;
}

}  // namespace headroom::scrambling
