#pragma once

#include "daemon/control_api.hpp"
#include "daemon/daemon_parts.hpp"
#include "daemon/feature.hpp"

namespace headroom::control {

/// `who: what: outcome`, on one line.
std::string audit_line(const std::string& who, const std::string& what, const std::string& outcome);

std::string in_words(const lineup::Difference& difference);
std::string in_words(const engine::Choice& choice);

/// A request as its audit line names it.
struct AuditAction {
    std::string who;
    std::string what;
};

/// Ends each request that changes something: it stores the change, and writes the audit line.
class AuditLog {
public:
    explicit AuditLog(const DaemonParts& parts) : parts_{&parts} {}

    /// Logs the refusal, and returns it.
    static Refusal refuse(const AuditAction& action, const Refusal& refusal);
    /// Stores a change that has taken effect, with all that it has caused. It fails if that cannot be stored.
    std::optional<Refusal> conclude(const AuditAction& action, const std::string& outcome = "done");
    /// Raises or clears `store_failed`.
    void report_store();

private:
    const DaemonParts* parts_;
};

template <typename T>
Answer<T> unless_refused(const std::optional<Refusal>& refusal, T result) {
    return refusal ? Answer<T>{*refusal} : std::move(result);
}

}  // namespace headroom::control
