#include "features/cluster/cluster_reports.hpp"

#include "daemon/status/documents.hpp"

namespace headroom::cluster {
namespace {

/// The ids of each node's alarms are set this far apart, within what JSON's numbers hold.
constexpr std::int64_t kIdsPerNode = 1'000'000'000;

template <typename Entry>
std::map<std::string, Entry> by_own_name(std::vector<Entry> entries) {
    std::map<std::string, Entry> found;
    for (Entry& entry : entries) {
        found.try_emplace(std::string{entry.name}, std::move(entry));
    }
    return found;
}

engine::OutputStatus unreported(const lineup::Output& output, const Ownership* owner) {
    engine::OutputStatus status{
        .name = output.name, .capacity = output.bitrate, .node = owner != nullptr ? owner->node : ""};
    std::ranges::transform(output.addresses, std::back_inserter(status.urls), &Address::text);
    status.missing = {{.what = "every service",
                       .why = owner != nullptr ? "node " + owner->node + " does not report that it sends this output"
                                               : "no node has this output"}};
    status.condition = {engine::Condition::kNoSignal, status.missing[0].why};
    return status;
}

}  // namespace

std::string ClusterReports::encode(const NodeReport& report) {
    return json::serialize(report::to_json(report, report::Audience::nodes));
}

void ClusterReports::follow(const Agent& agent) {
    const auto peers = agent.peers();
    const auto reports = peers ? peers->reports() : decltype(peers->reports()){};
    std::erase_if(remotes_, [&](const auto& entry) { return !reports.contains(entry.first); });
    for (const auto& [instance, bytes] : reports) {
        if (std::exchange(remotes_[instance].bytes, bytes) != bytes) {
            take(instance, *bytes);
        }
    }
}

void ClusterReports::take(const std::string& instance, std::string_view fresh) {
    Remote& remote = remotes_[instance];
    remote.first_id = remote.first_id != 0 ? remote.first_id : ++nodes_seen_ * kIdsPerNode;
    auto report = decode(fresh);
    if (!report || !remote.report || report->status.uptime >= remote.report->status.uptime) {
        remote.report = std::move(report);
    }
}

engine::Status ClusterReports::whole_status(NodeReport own, const lineup::Lineup& lineup, const View& view) const {
    engine::Status status = std::move(own.status);
    for (const auto& [instance, remote] : remotes_) {
        if (remote.report) {
            const engine::Status& part = remote.report->status;
            status.inputs.insert(status.inputs.end(), part.inputs.begin(), part.inputs.end());
            status.outputs.insert(status.outputs.end(), part.outputs.begin(), part.outputs.end());
            status.alarms.insert(status.alarms.end(), part.alarms.begin(), part.alarms.end());
            std::ranges::copy(part.muted_alarms, std::back_inserter(status.muted_alarms));
            std::ranges::for_each(part.alarm_counts,
                                  [&](const auto& count) { status.alarm_counts[count.first] += count.second; });
        }
    }
    // An input that several nodes read is shown from the one that has it worst.
    std::stable_partition(status.inputs.begin(), status.inputs.end(),
                          [](const auto& input) { return input.state == "lost"; });
    auto inputs = by_own_name(std::exchange(status.inputs, {}));
    auto outputs = by_own_name(std::exchange(status.outputs, {}));
    for (const lineup::Input& input : lineup.inputs) {
        auto found = inputs.extract(input.name);
        status.inputs.push_back(found ? std::move(found.mapped())
                                      : engine::InputStatus{input.name, input.address.text, "unused"});
    }
    for (const lineup::Output& output : lineup.outputs) {
        auto found = outputs.extract(output.name);
        status.outputs.push_back(found ? std::move(found.mapped()) : unreported(output, view.owner_of(output.name)));
    }
    return status;
}

std::vector<control::AlarmRecord> ClusterReports::all_alarms(std::vector<control::AlarmRecord> own) const {
    for (const auto& [instance, remote] : remotes_) {
        for (const control::AlarmRecord& record :
             remote.report ? std::span{remote.report->alarms} : std::span<const control::AlarmRecord>{}) {
            own.emplace_back(record).id += remote.first_id;
        }
    }
    std::ranges::stable_sort(own, std::greater{},
                             [](const control::AlarmRecord& record) { return record.alarm.raised; });
    return own;
}

std::optional<std::pair<std::string, std::int64_t>> ClusterReports::source_of(std::int64_t id) const {
    for (const auto& [instance, remote] : remotes_) {
        if (remote.first_id != 0 && id / kIdsPerNode * kIdsPerNode == remote.first_id) {
            return std::pair{instance, id % kIdsPerNode};
        }
    }
    return std::nullopt;
}

std::vector<std::string> ClusterReports::concerned_by(const engine::Choice& choice) const {
    std::vector<std::string> instances;
    for (const auto& [instance, remote] : remotes_) {
        if (remote.report &&
            (std::ranges::count(remote.report->status.inputs, choice.input, &engine::InputStatus::name) > 0 ||
             std::ranges::count(remote.report->status.outputs, choice.output, &engine::OutputStatus::name) > 0)) {
            instances.push_back(instance);
        }
    }
    return instances;
}

std::optional<NodeReport> ClusterReports::decode(std::string_view text) {
    NodeReport decoded;
    report::from_json(object_in(text), decoded);
    return decoded.node.empty() ? std::nullopt : std::optional{std::move(decoded)};
}

const report::Table& table_of(const NodeReport* /*type*/) {
    using T = NodeReport;
    static const report::Table table = report::make_table<T>("", {
                                                                     report::field("node", &T::node),
                                                                     report::field("status", &T::status),
                                                                     report::field("alarms", &T::alarms),
                                                                 });
    return table;
}

}  // namespace headroom::cluster
