#include "daemon/audit.hpp"

#include <fmt/format.h>

#include "base/log.hpp"
#include "base/text/words.hpp"
#include "daemon/alarms/alarm_ledger.hpp"
#include "daemon/coordinator.hpp"
#include "daemon/status/status_keeper.hpp"
#include "daemon/store/store.hpp"

namespace headroom::control {

std::string audit_line(const std::string& who, const std::string& what, const std::string& outcome) {
    std::string line = fmt::format("{}: {}: ", who, what);
    for (const char letter : outcome) {
        line += letter == '\n' ? std::string_view{" | "} : std::string_view{&letter, 1};
    }
    return line;
}

std::string in_words(const lineup::Difference& difference) {
    constexpr std::size_t kMostItemsNamed = 50;
    std::vector<std::string> parts;
    for (const lineup::Difference::Item& item : difference.items) {
        if (parts.size() == kMostItemsNamed) {
            parts.push_back(fmt::format("and {} more", difference.items.size() - kMostItemsNamed));
            break;
        }
        parts.push_back(item.action + " " + item.subject + (item.detail.empty() ? "" : " (" + item.detail + ")"));
    }
    return parts.empty() ? "nothing on air changed" : fmt::format("{}", fmt::join(parts, "; "));
}

std::string in_words(const engine::Choice& choice) {
    const std::string subject = choice.input.empty()
                                    ? fmt::format("output {}, service {}", in_quotes(choice.output), choice.service)
                                    : "input " + in_quotes(choice.input);
    if (choice.resync) {
        return "resync " + subject;
    }
    return fmt::format("switch {} to {}", subject,
                       choice.source ? fmt::format("source {}", *choice.source) : "the lineup's order");
}

Refusal AuditLog::refuse(const AuditAction& action, const Refusal& refusal) {
    log_audit(audit_line(action.who, action.what, "refused: " + refusal.message));
    return refusal;
}

std::optional<Refusal> AuditLog::conclude(const AuditAction& action, const std::string& outcome) {
    parts_->status->take_events();
    parts_->status->forget_cached_status();
    auto failure = parts_->store->flush(present());
    if (parts_->coordinator != nullptr && !parts_->coordinator->share_state() && !failure) {
        failure = Failure{"etcd does not answer, so the other nodes do not have it yet"};
    }
    log_audit(audit_line(action.who, action.what, outcome + (failure ? "; not stored" : "")));
    report_store();
    if (failure) {
        return Refusal{
            Refusal::Kind::not_stored,
            "the change is in effect, but is not stored, and may not outlive a restart: " + failure->message};
    }
    return std::nullopt;
}

void AuditLog::report_store() {
    const std::optional<Failure>& failure = parts_->store->failure();
    parts_->ledger->set(monitor::kStoreFailed, "store", failure ? std::optional{failure->message} : std::nullopt,
                        io::wall_time());
}

}  // namespace headroom::control
