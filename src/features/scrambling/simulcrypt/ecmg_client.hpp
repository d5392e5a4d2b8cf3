#pragma once

#include <list>

#include "base/jobs/stoppable_thread.hpp"
#include "features/scrambling/simulcrypt/ecmg_set.hpp"

namespace headroom::scrambling {

/// Keeps the ECMGs of one CA system connected, with a thread for each.
class EcmgClient {
public:
    explicit EcmgClient(const CaSystem& system);

    const std::shared_ptr<EcmMailboxes>& mailboxes() const { return set_.mailboxes(); }
    std::vector<EcmgStatus> status() const;

private:
    void keep_connected(std::size_t place, StoppableThread& thread);
    /// The failure is empty if the channel has closed itself.
    Failure converse(std::size_t place, std::size_t turn, const StoppableThread& thread);

    mutable std::mutex mutex_;
    EcmgSet set_;
    std::list<StoppableThread> threads_;
};

}  // namespace headroom::scrambling
