#include "control/audit.hpp"
#include "control/daemon.hpp"
#include "control/descriptor_limit.hpp"
#include "control/documents.hpp"
#include "control/on_air.hpp"
#include "control/systemd.hpp"
#include "control/texts.hpp"
#include "control/warnings.hpp"
#include "lineup/passphrases.hpp"
#include "lineup/public_view.hpp"
#include "runtime/log.hpp"

namespace headroom::control {

std::string Daemon::lineup_name() const {
    return lineup::printable(keeper_.loaded().texts.front().file.string());
}

Answer<LineupFile> Daemon::lineup_file() const {
    auto file = keeper_.on_disk();
    if (file) {
        file->text = lineup::mask_passphrases(file->text);
    }
    return file;
}

LineupFile Daemon::public_lineup() const {
    // The tag of the file itself would let a passphrase be guessed.
    const lineup::Text view{"", lineup::public_view(keeper_.loaded())};
    return {view.content, tag_of({view})};
}

Answer<Change> Daemon::replace_lineup(const std::string& text, const Tags& tags, bool dry_run, const std::string& who) {
    auto plan = validate(keeper_.plan_replacement(text, tags));
    return dry_run ? predict(plan) : change({who, "replace the lineup"}, std::move(plan));
}

Answer<Change> Daemon::reload(bool dry_run, const std::string& who) {
    auto plan = validate(keeper_.plan_reload());
    if (!plan && !dry_run) {
        report_rejection(plan.error());
    }
    return dry_run ? predict(plan) : change({who, "reload"}, std::move(plan));
}

Answer<Change> Daemon::rollback(const Tags& tags, bool dry_run, const std::string& who) {
    auto plan = validate(keeper_.plan_rollback(tags));
    return dry_run ? predict(plan) : change({who, "rollback"}, std::move(plan));
}

void Daemon::report_rejection(const std::optional<std::string>& reason) {
    if (reason != std::exchange(rejection_, reason)) {
        const auto first_line = [](const std::string& text) { return text.substr(0, text.find('\n')); };
        ledger_.set(monitor::kLineupRejected, "lineup", std::nullopt, io::wall_time());
        ledger_.set(monitor::kLineupRejected, "lineup", reason ? std::optional{first_line(*reason)} : std::nullopt,
                    io::wall_time());
    }
}

Answer<LineupKeeper::Plan> Daemon::validate(Answer<LineupKeeper::Plan> plan) {
    auto failure = plan ? frontend_->check(plan->loaded.lineup.control) : std::nullopt;
    failure = plan && !failure ? rtsp_->check(plan->loaded.lineup.sessions) : failure;
    failure = plan && !failure ? zap_service_.check(plan->loaded.lineup) : failure;
    failure = plan && !failure ? check_descriptor_limit(plan->loaded.lineup) : failure;
    if (failure) {
        return Refusal{Refusal::Kind::invalid, failure->message};
    }
    return plan;
}

Change Daemon::outcome_of(const LineupKeeper::Plan& plan) {
    const engine::Status status = this->status();
    lineup::Lineup on_air = keeper_.running();
    for (std::size_t at = 0; at < on_air.outputs.size(); ++at) {
        on_air.outputs[at].transport_stream_id = status.outputs.at(at).transport_stream_id.value_or(0);
    }
    const lineup::Broadcast broadcast = broadcast_of(status, alert_.span().has_value());
    Change change{.difference = lineup::compare(on_air, plan.loaded.lineup, broadcast),
                  .warnings = warnings_for(on_air, plan.loaded.lineup, broadcast.services, status.inputs)};
    std::ranges::move(on_demand_.sessions().warnings_for(on_air, plan.loaded.lineup),
                      std::back_inserter(change.warnings));
    if (membership_) {
        std::ranges::move(membership_->warnings_for(plan.loaded.lineup), std::back_inserter(change.warnings));
    }
    if (plan.restores) {
        std::ranges::transform(plan.rewrite.texts, std::back_inserter(change.restored),
                               [](const lineup::Text& text) { return full_path(text.file); });
    }
    return change;
}

Answer<Change> Daemon::predict(const Answer<LineupKeeper::Plan>& plan) {
    if (!plan) {
        return plan.failure();
    }
    const auto file = keeper_.on_disk();
    Change change = outcome_of(*plan);
    change.tag = file ? file->tag : "";
    change.set_aside = would_set_aside(plan->rewrite);
    return change;
}

Answer<Change> Daemon::change(const AuditAction& action, Answer<LineupKeeper::Plan> plan) {
    notify_reloading();
    auto answer = plan ? carry_out(action, std::move(*plan)) : reject(action, plan.failure());
    notify_ready(status_line_ = status_line());
    return answer;
}

Answer<Change> Daemon::reject(const AuditAction& action, const Refusal& refusal) {
    ++rejected_reloads_;
    return refuse(action, refusal);
}

Answer<Change> Daemon::carry_out(const AuditAction& action, LineupKeeper::Plan plan) {
    if (const auto refusal = membership_ ? membership_->propose(plan.loaded) : std::nullopt) {
        return reject(action, *refusal);
    }
    const Rewritten files = rewrite_files(plan.rewrite, io::wall_time());
    std::string aside;
    for (const SetAside& file : files.set_aside) {
        aside += "; set aside " + file.as.string();
    }
    if (files.failure && membership_) {
        const std::string reason =
            "the cluster has the new lineup, but this node cannot store it: " + files.failure->message;
        membership_->note_lineup(false);
        report_rejection(reason);
        return reject(action, {Refusal::Kind::not_stored, reason + aside});
    }
    if (files.failure) {
        const std::string state =
            files.touched ? "; files have changed, but the lineup on air has not" : "; nothing has changed";
        return reject(action, {Refusal::Kind::not_stored, files.failure->message + state + aside});
    }
    Change change = outcome_of(plan);
    change.applied = true;
    change.set_aside = files.set_aside;
    std::ranges::for_each(change.warnings, runtime::log_warning);
    keeper_.adopt(std::move(plan));
    change.tag = keeper_.running_tag();
    const auto frontend_failure = follow_lineup();
    frontend_->publish("lineup", change_event(change));
    const auto refusal = conclude(action, in_words(change.difference) + aside);
    if (frontend_failure) {
        const std::string reason = "the lineup is on air, but for " + frontend_failure->message;
        report_rejection(reason);
        return Refusal{Refusal::Kind::conflict, reason};
    }
    return refusal ? Answer<Change>{*refusal} : std::move(change);
}

std::optional<Failure> Daemon::run_own_part() {
    if (membership_) {
        part_ = {membership_->own_part(), keeper_.loaded().texts, keeper_.loaded().patterns};
    }
    stage_data_source_.configure();
    on_demand_.configure();
    worker_pool_.apply(here().lineup);
    auto failure = zap_service_.configure(here().lineup);
    worker_pool_.set_taps(zap_service_.taps());
    return failure;
}

std::optional<Failure> Daemon::follow_lineup() {
    const lineup::Lineup& lineup = keeper_.running();
    ++reloads_;
    ledger_.set_mutes(lineup.mutes, io::wall_time());
    webhook_.set_url(lineup.webhook.reveal());
    if (!lineup.alert && stop_alert()) {
        runtime::log_audit(audit_line("lineup", "end the alert", "it is no longer configured"));
    }
    const auto zap_failure = run_own_part();
    report_rejection(std::nullopt);
    const auto rtsp_failure = rtsp_->configure(lineup.sessions);
    const auto failure = frontend_->configure(lineup.control);
    return failure ? failure : rtsp_failure ? rtsp_failure : zap_failure;
}

}  // namespace headroom::control
