#include "features/scrambling/simulcrypt/ecmg_set.hpp"

namespace headroom::scrambling {

EcmgSet::EcmgSet(const CaSystem& system)
    : system_{system}, channels_(system.ecmgs.size(), EcmgChannel{system.super_cas_id, system.version}) {}

/// It goes round from the one after the last that failed, and waits for one that has not had its first try.
void EcmgSet::choose() {
    if (active_ && !channels_[*active_].is_up()) {
        preferred_ = *std::exchange(active_, std::nullopt) + 1;
    }
    for (std::size_t step = 0; step < channels_.size() && !active_; ++step) {
        const std::size_t place = (preferred_ + step) % channels_.size();
        if (channels_[place].is_up()) {
            active_ = place;
        } else if (channels_[place].fault().empty()) {
            return;
        }
    }
}

void EcmgSet::serve(std::size_t place, Instant now) {
    choose();
    const EcmgChannel::Mailboxes wanted = mailboxes_->all();
    channels_.at(place).serve(active_ == place ? wanted : EcmgChannel::Mailboxes{}, now);
    choose();
}

std::vector<EcmgStatus> EcmgSet::status() const {
    std::vector<EcmgStatus> all;
    for (std::size_t place = 0; place < channels_.size(); ++place) {
        EcmgStatus& status = all.emplace_back(channels_[place].status());
        status.address = system_.ecmgs[place].text;
        status.super_cas_id = format_id(system_.super_cas_id);
        status.state = !status.fault.empty()       ? "lost"
                       : !channels_[place].is_up() ? "connecting"
                       : active_ == place          ? "active"
                                                   : "standby";
    }
    return all;
}

}  // namespace headroom::scrambling
