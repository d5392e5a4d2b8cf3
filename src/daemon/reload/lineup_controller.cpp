#include "daemon/reload/lineup_controller.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "base/io/clock.hpp"
#include "base/log.hpp"
#include "base/text/words.hpp"
#include "config/alarm_kinds.hpp"
#include "config/difference.hpp"
#include "config/lineup.hpp"
#include "config/passphrases.hpp"
#include "config/public_view.hpp"
#include "config/section.hpp"
#include "core/engine/status.hpp"
#include "daemon/alarms/alarm_ledger.hpp"
#include "daemon/alarms/webhook.hpp"
#include "daemon/alert_controller.hpp"
#include "daemon/audit.hpp"
#include "daemon/coordinator.hpp"
#include "daemon/feature_set.hpp"
#include "daemon/reload/descriptor_limit.hpp"
#include "daemon/reload/files.hpp"
#include "daemon/reload/on_air.hpp"
#include "daemon/reload/texts.hpp"
#include "daemon/reload/warnings.hpp"
#include "daemon/status/documents.hpp"
#include "daemon/status/status_keeper.hpp"
#include "daemon/store/store.hpp"
#include "daemon/systemd.hpp"
#include "runtime/worker_pool.hpp"

namespace headroom::control {
namespace {

Answer<LineupFile> masked(Answer<LineupFile> file) {
    if (file) {
        file->text = lineup::mask_passphrases(file->text);
    }
    return file;
}

}  // namespace

LineupController::LineupController(const DaemonParts& parts, lineup::Loaded loaded, Store& store)
    : parts_{&parts}, keeper_{std::move(loaded), store} {
    if (keeper_.running().is_shared) {  // A node starts with no output.
        part_ = {lineup::part_for_node(keeper_.running(), {}, {}), whole().texts, whole().patterns};
    }
}

void LineupController::go_on_air(const std::optional<std::string>& rejection) {
    keeper_.note_running();
    parts_->ledger->set_mutes(keeper_.running().mutes, io::wall_time());
    if (rejection) {
        log_audit(audit_line("start", "load the lineup", "refused: " + *rejection + "; the last good one stands in"));
        report_rejection(rejection);
    }
    parts_->webhook->set_url(keeper_.running().webhook.reveal());
    parts_->alert->resume();
    parts_->features->apply();
    parts_->features->post_new_data();
    parts_->worker_pool->apply(here().lineup);
    if (const auto failure = parts_->features->listen()) {
        log_warning(failure->message);
    }
    parts_->status->set_on_air(true);
    parts_->store->flush(present());  // A crash from now on finds this lineup.
    log_info(on_air_line());
}

std::string LineupController::lineup_name() const {
    return printable(keeper_.loaded().texts.front().file.string());
}

Answer<LineupFile> LineupController::lineup_file() const {
    return masked(keeper_.on_disk());
}

std::vector<std::string> LineupController::included_names() const {
    std::vector<std::string> names;
    for (const auto& [name, file] : keeper_.included()) {
        names.push_back(name);
    }
    return names;
}

Answer<LineupFile> LineupController::included_file(const std::string& name) const {
    return masked(keeper_.included_on_disk(name));
}

LineupFile LineupController::public_lineup() const {
    // The tag of the file itself would let a passphrase be guessed.
    const lineup::Text view{"", lineup::public_view(keeper_.loaded())};
    return {view.content, tag_of({view})};
}

Answer<Change> LineupController::replace_lineup(const std::string& text, const Tags& tags, bool dry_run,
                                                const std::string& who) {
    auto proposal = validate(keeper_.propose_replacement(text, tags));
    return dry_run ? predict(proposal) : change({who, "replace the lineup"}, std::move(proposal));
}

Answer<Change> LineupController::replace_included(const std::string& name, const std::string& text, const Tags& tags,
                                                  bool dry_run, const std::string& who) {
    auto proposal = validate(keeper_.propose_included(name, text, tags));
    return dry_run ? predict(proposal)
                   : change({who, "replace the lineup's file " + in_quotes(name)}, std::move(proposal));
}

Answer<Change> LineupController::reload(bool dry_run, const std::string& who) {
    auto proposal = validate(keeper_.propose_reload());
    if (!proposal && !dry_run) {
        report_rejection(proposal.error());
    }
    return dry_run ? predict(proposal) : change({who, "reload"}, std::move(proposal));
}

Answer<Change> LineupController::rollback(const Tags& tags, bool dry_run, const std::string& who) {
    auto proposal = validate(keeper_.propose_rollback(tags));
    return dry_run ? predict(proposal) : change({who, "rollback"}, std::move(proposal));
}

void LineupController::report_rejection(const std::optional<std::string>& reason) {
    if (reason != std::exchange(rejection_, reason)) {
        const auto first_line = [](const std::string& text) { return text.substr(0, text.find('\n')); };
        parts_->ledger->set(monitor::kLineupRejected, "lineup", std::nullopt, io::wall_time());
        parts_->ledger->set(monitor::kLineupRejected, "lineup",
                            reason ? std::optional{first_line(*reason)} : std::nullopt, io::wall_time());
    }
}

Change LineupController::outcome_of(const LineupKeeper::Proposal& proposal) {
    const engine::Status status = parts_->status->status();
    lineup::Lineup on_air = keeper_.running();
    for (std::size_t at = 0; at < on_air.outputs.size(); ++at) {
        on_air.outputs[at].transport_stream_id = status.outputs.at(at).transport_stream_id.value_or(0);
    }
    const lineup::Broadcast broadcast =
        broadcast_of(status, parts_->alert->timer().span().has_value(), on_air, proposal.loaded.lineup);
    Change change{.difference = lineup::compare(on_air, proposal.loaded.lineup, broadcast),
                  .budgets = budgets_for(on_air, proposal.loaded.lineup, broadcast, parts_->status->history())};
    change.warnings = warnings_for(on_air, proposal.loaded.lineup, broadcast, status.inputs, change.budgets);
    for (const auto& feature : parts_->features->running()) {
        std::ranges::move(feature->warnings(on_air, proposal.loaded.lineup), std::back_inserter(change.warnings));
    }
    if (proposal.restores) {
        std::ranges::transform(proposal.rewrite.texts, std::back_inserter(change.restored),
                               [](const lineup::Text& text) { return full_path(text.file); });
    }
    return change;
}

Answer<Change> LineupController::predict(const Answer<LineupKeeper::Proposal>& proposal) {
    if (!proposal) {
        return proposal.failure();
    }
    const auto file = keeper_.on_disk();
    Change change = outcome_of(*proposal);
    change.tag = file ? file->tag : "";
    change.set_aside = would_set_aside(proposal->rewrite);
    return change;
}

Answer<Change> LineupController::change(const AuditAction& action, Answer<LineupKeeper::Proposal> proposal) {
    notify_reloading();
    auto answer = proposal ? carry_out(action, std::move(*proposal)) : reject(action, proposal.failure());
    notify_ready(status_line());
    return answer;
}

Answer<Change> LineupController::reject(const AuditAction& action, const Refusal& refusal) {
    ++rejected_reloads_;
    return AuditLog::refuse(action, refusal);
}

Answer<Change> LineupController::carry_out(const AuditAction& action, LineupKeeper::Proposal proposal) {
    if (const auto refusal =
            parts_->coordinator != nullptr ? parts_->coordinator->propose(proposal.loaded) : std::nullopt) {
        return reject(action, *refusal);
    }
    const Rewritten files = rewrite_files(proposal.rewrite, io::wall_time());
    std::string aside;
    for (const SetAside& file : files.set_aside) {
        aside += "; set aside " + file.as.string();
    }
    if (files.failure && parts_->coordinator != nullptr) {
        const std::string reason =
            "the cluster has the new lineup, but this node cannot store it: " + files.failure->message;
        parts_->coordinator->note_lineup(false);
        report_rejection(reason);
        return reject(action, {Refusal::Kind::not_stored, reason + aside});
    }
    if (files.failure) {
        const std::string state =
            files.touched ? "; files have changed, but the lineup on air has not" : "; nothing has changed";
        return reject(action, {Refusal::Kind::not_stored, files.failure->message + state + aside});
    }
    Change change = outcome_of(proposal);
    change.applied = true;
    change.set_aside = files.set_aside;
    std::ranges::for_each(change.warnings, log_warning);
    keeper_.adopt(std::move(proposal));
    change.tag = keeper_.running_tag();
    const auto frontend_failure = follow_lineup();
    parts_->frontend->publish("lineup", change_event(change));
    const auto refusal = parts_->audit->conclude(action, in_words(change.difference) + aside);
    if (frontend_failure) {
        const std::string reason = "the lineup is on air, but for " + frontend_failure->message;
        report_rejection(reason);
        return Refusal{Refusal::Kind::conflict, reason};
    }
    return refusal ? Answer<Change>{*refusal} : std::move(change);
}

bool LineupController::adopt_shared(const Result<Texts>& texts) {
    const auto in_order = [](Texts all) {
        std::ranges::sort(all, {}, &lineup::Text::file);
        return all;
    };
    if (texts && in_order(*texts) == in_order(with_full_paths(keeper_.loaded().texts))) {
        return true;
    }
    const auto outcome = change({"cluster", "take its lineup"}, texts ? validate(keeper_.propose_adoption(*texts))
                                                                      : Refusal{Refusal::Kind::invalid, texts.error()});
    if (!outcome) {
        report_rejection(outcome.error());
    }
    return texts && in_order(*texts) == in_order(with_full_paths(keeper_.loaded().texts));
}

std::string LineupController::on_air_line() const {
    return fmt::format("on air: {} in, {} out", here().lineup.inputs.size(), here().lineup.outputs.size());
}

std::string LineupController::status_line() const {
    return fmt::format("{}; active alarms: {}{}", on_air_line(), parts_->ledger->active_count(),
                       rejection_ ? "; the lineup on disk was rejected" : "");
}

Answer<LineupKeeper::Proposal> LineupController::validate(Answer<LineupKeeper::Proposal> proposal) {
    if (!proposal) {
        return proposal;
    }
    const lineup::Lineup& next = proposal->loaded.lineup;
    if (const auto failure = parts_->frontend->check(next.control)) {
        return Refusal{Refusal::Kind::invalid, failure->message};
    }
    if (const auto refusal = parts_->features->check(next)) {
        return *refusal;
    }
    const auto failure = check_descriptor_limit(next);
    return failure ? Refusal{Refusal::Kind::invalid, failure->message} : std::move(proposal);
}

std::optional<Failure> LineupController::run_own_part() {
    if (parts_->coordinator != nullptr) {
        part_ = {parts_->coordinator->own_part(), whole().texts, whole().patterns};
    }
    parts_->features->apply();
    parts_->worker_pool->apply(here().lineup);
    return parts_->features->listen();
}

std::optional<Failure> LineupController::follow_lineup() {
    const lineup::Lineup& lineup = keeper_.running();
    ++reloads_;
    parts_->ledger->set_mutes(lineup.mutes, io::wall_time());
    parts_->webhook->set_url(lineup.webhook.reveal());
    if (!lineup.alert) {
        parts_->alert->end_by("lineup", "it is no longer configured");
    }
    const auto feature_failure = run_own_part();
    report_rejection(std::nullopt);
    const auto failure = parts_->frontend->configure(lineup.control);
    return failure ? failure : feature_failure;
}

}  // namespace headroom::control
