#pragma once

#include "features/scrambling/settings.hpp"
#include "features/scrambling/simulcrypt/ecmg_channel.hpp"

namespace headroom::scrambling {

/// The ECMGs of one CA system. Each has a channel, so that a lost standby is noticed, but only one has the streams.
/// That one keeps them until it fails, or refuses them all.
class EcmgSet {
public:
    explicit EcmgSet(const CaSystem& system);

    EcmgChannel& channel(std::size_t place) { return channels_.at(place); }
    /// Call it for a channel whenever that has received something, and every few milliseconds.
    void serve(std::size_t place, Instant now);

    const CaSystem& system() const { return system_; }
    const std::shared_ptr<EcmMailboxes>& mailboxes() const { return mailboxes_; }
    std::vector<EcmgStatus> status() const;

private:
    void choose(Instant now);

    CaSystem system_;
    std::vector<EcmgChannel> channels_;
    std::optional<std::size_t> active_;
    Instant active_since_;
    std::string refusal_;  // Why the active one refuses all streams, if it does.
    std::size_t preferred_ = 0;
    std::shared_ptr<EcmMailboxes> mailboxes_ = std::make_shared<EcmMailboxes>();
};

}  // namespace headroom::scrambling
