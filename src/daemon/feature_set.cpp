#include "daemon/feature_set.hpp"

#include <algorithm>
#include <chrono>
#include <string>

#include "daemon/audit.hpp"
#include "daemon/daemon_parts.hpp"
#include "runtime/worker_pool.hpp"

namespace headroom::control {

std::optional<Refusal> FeatureContext::conclude(const std::string& who, const std::string& what) const {
    return daemon->audit->conclude({who, what});
}

FeatureSet::FeatureSet(FeatureContext context, const std::vector<const Feature*>& features)
    : context_{std::move(context)} {
    context_.features = this;
    context_.on_new_data = [this, wake = std::move(context_.on_new_data)] {
        has_new_data_ = true;
        if (wake) {
            wake();
        }
    };
    for (const Feature* feature : features) {
        if (auto running = feature->start != nullptr ? feature->start(context_) : nullptr) {
            running_.push_back(std::move(running));
        }
    }
}

FeatureSet::~FeatureSet() {
    while (!running_.empty()) {
        running_.pop_back();
    }
}

std::optional<Refusal> FeatureSet::check(const lineup::Lineup& next) {
    for (const auto& feature : running_) {
        if (auto refusal = feature->check(next)) {
            return refusal;
        }
    }
    return std::nullopt;
}

void FeatureSet::apply() {
    std::ranges::for_each(running_, &RunningFeature::apply);
}

std::optional<Failure> FeatureSet::listen() {
    std::optional<Failure> first;
    for (const auto& feature : running_) {
        auto failure = feature->listen();
        first = first ? first : failure;
    }
    return first;
}

void FeatureSet::recall() {
    std::ranges::for_each(running_, &RunningFeature::recall);
    context_.on_new_data();
}

FeatureSet::Data FeatureSet::collect_data() {
    mux::StageData mailbox;
    std::vector<Trouble> troubles;
    for (const auto& feature : running_) {
        feature->add_data(mailbox, troubles);
    }
    return {std::make_shared<const mux::StageData>(std::move(mailbox)), std::move(troubles)};
}

void FeatureSet::post_new_data() {
    if (!has_new_data_.exchange(false)) {
        return;
    }
    const Data data = collect_data();
    context_.daemon->worker_pool->update_data(data.mailbox);
    std::map<std::string_view, FailureAlarms::Failures> failures;
    for (const Trouble& trouble : data.troubles) {
        if (!trouble.alarm.name.empty()) {
            raised_kinds_.emplace(trouble.alarm.name, trouble.alarm);
            failures[trouble.alarm.name][trouble.subject] = trouble.detail;
        }
    }
    if (!alarms_) {
        alarms_.emplace(*context_.daemon->ledger);
    }
    for (const auto& [name, kind] : raised_kinds_) {
        alarms_->report(kind, std::move(failures[name]));
    }
}

OfflineFeatures::OfflineFeatures(const lineup::Loaded& loaded, const FeatureContext::Once& once)
    : store_{std::move(*Store::open("", present()))}, features_{{.running = &loaded, .store = &store_, .once = once}} {
    features_.apply();
    for (const auto& feature : features_.running()) {
        while (!feature->await_data(std::chrono::milliseconds{100}) && !once.cancelled()) {
        }
    }
    data_ = features_.collect_data();
}

}  // namespace headroom::control
