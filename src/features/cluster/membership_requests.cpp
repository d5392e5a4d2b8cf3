#include <future>

#include <fmt/format.h>

#include "base/io/clock.hpp"
#include "base/json/values.hpp"
#include "base/text/words.hpp"
#include "features/cluster/agent/placement.hpp"
#include "features/cluster/membership.hpp"
#include "features/vod/settings.hpp"

namespace headroom::cluster {
namespace {

constexpr char kOrderRequest = 'O';
constexpr char kHandoverRequest = 'H';
constexpr char kRelayRequest = 'A';
constexpr Duration kRelayPatience = std::chrono::seconds{5};
constexpr Duration kHandoverPatience = std::chrono::milliseconds{500};
constexpr Duration kOrderPatience = std::chrono::seconds{2};

std::string order_json(const Membership::Order& order) {
    const engine::Choice choice = order.choice.value_or(engine::Choice{});
    return boost::json::serialize(
        boost::json::object{{"who", order.who},
                            {"alarm", order.alarm},
                            {"note", order.note},
                            {"input", choice.input},
                            {"output", choice.output},
                            {"service", choice.service},
                            {"resync", choice.resync},
                            {"source", choice.source ? static_cast<std::int64_t>(*choice.source) : -1}});
}

Membership::Order order_in(const boost::json::value& value) {
    Membership::Order order{text_at(value, "who"), std::nullopt, number_at(value, "alarm"), text_at(value, "note")};
    if (const std::int64_t source = number_at(value, "source"); order.alarm == 0) {
        order.choice = {.input = text_at(value, "input"),
                        .output = text_at(value, "output"),
                        .service = static_cast<std::uint16_t>(number_at(value, "service")),
                        .source = source < 0 ? std::nullopt : std::optional{static_cast<std::size_t>(source)},
                        .resync = flag_at(value, "resync")};
    }
    return order;
}

control::Refusal no_such_node(const std::string& node) {
    return {control::Refusal::Kind::not_found, "there is no node " + in_quotes(node)};
}

}  // namespace

NodeReport Membership::own_report(engine::Status own) const {
    const Instant now = io::now();
    std::erase_if(own.outputs, [&](const engine::OutputStatus& output) {
        const auto gate = standing_.gates.find(output.name);
        return gate == standing_.gates.end() || !gate->second->is_open(now);
    });
    NodeReport report{name(), std::move(own), context_.ledger->active()};
    std::ranges::for_each(report.status.inputs, [&](auto& input) { input.node = name(); });
    std::ranges::for_each(report.status.outputs, [&](auto& output) { output.node = name(); });
    std::ranges::for_each(report.alarms, [&](auto& record) { record.node = name(); });
    return report;
}

void Membership::report(engine::Status own) {
    agent_.set_readiness(is_fit_, ready_ = ready_outputs(own));
    reports_.follow(agent_);
    std::string bytes = ClusterReports::encode(own_report(std::move(own)));
    std::vector<PoolNode> pool = find_pool();
    const std::scoped_lock lock{report_mutex_};
    report_ = std::move(bytes);
    pool_ = std::move(pool);
}

std::vector<PoolNode> Membership::find_pool() const {
    std::vector<PoolNode> nodes;
    for (const std::string& output : context_.running->lineup.sections.get<vod::SessionSettings>().outputs) {
        const Ownership* owner = standing_.view->owner_of(output);
        if (owner == nullptr || !answers(owner->instance)) {
            continue;
        }
        auto node = std::ranges::find(nodes, owner->instance, &PoolNode::instance);
        if (node == nodes.end()) {
            const bool is_own = owner->instance == agent_.instance();
            node = nodes.insert(is_own ? nodes.begin() : nodes.end(), {owner->instance, owner->node, is_own});
        }
        node->outputs.push_back(output);
    }
    return nodes;
}

std::vector<PoolNode> Membership::pool() const {
    const std::scoped_lock lock{report_mutex_};
    return pool_;
}

std::string Membership::relay(const std::string& instance, const std::string& request) {
    if (instance.empty()) {
        return answer(kRelayRequest + request);
    }
    const auto peers = agent_.peers();
    return peers ? peers->ask(instance, kRelayRequest + request, kRelayPatience).value_or("") : "";
}

engine::Status Membership::whole_status(engine::Status own) {
    reports_.follow(agent_);
    return reports_.whole_status(own_report(std::move(own)), context_.running->lineup, *standing_.view);
}

std::vector<control::AlarmRecord> Membership::all_alarms() const {
    return reports_.all_alarms(own_report({}).alarms);
}

std::string Membership::answer(std::string_view request) {
    if (request.starts_with(Uploads::kRequest)) {
        return uploads_.copy_of(request.substr(1));
    }
    if (request.starts_with(GuideExchange::kRequest)) {
        return guides_.answer(request.substr(1));
    }
    if (request.starts_with(kRelayRequest)) {
        const auto task = [this, text = std::string{request.substr(1)}] { return context_.answer_relayed(text); };
        return on_control_thread(task, kRelayPatience * 3 / 4).value_or("");
    }
    if (request.starts_with(kHandoverRequest)) {
        const auto task = [this, output = std::string{request.substr(1)}] {
            return json::serialize(context_.describe_handover(output));
        };
        return on_control_thread(task, kHandoverPatience).value_or("");
    }
    if (request.starts_with(kOrderRequest)) {
        return carry_out(order_in(object_in(request.substr(1))));
    }
    const std::scoped_lock lock{report_mutex_};
    return request.starts_with(Peers::kReport) ? report_ : "";
}

void Membership::share_guides() {
    mux::NetworkGuides own = context_.worker_pool->guides();
    std::erase_if(own, [&](const auto& guides) { return !standing_.owned.contains(guides.first); });
    guides_.offer(own);
    context_.worker_pool->set_foreign(guides_.foreign());
}

void Membership::fetch_guides() {
    const auto peers = agent_.peers();
    std::set<std::string> instances;
    for (const auto& [instance, report] : peers ? peers->reports() : decltype(peers->reports()){}) {
        const std::string& name = *instances.insert(instance).first;
        if (peers->answers(name)) {
            guides_.fetch(
                name, [&](const std::string& request) { return peers->ask(name, request, std::chrono::seconds{1}); });
        }
    }
    guides_.keep_only(instances);
}

void Membership::fetch_handovers() {
    const auto peers = agent_.peers();
    const auto view = agent_.standing().view;
    if (!peers || !view) {
        return;
    }
    for (const auto& [output, owner] : view->owners) {
        const auto answer = owner.next == agent_.instance()
                                ? peers->ask(owner.instance, kHandoverRequest + output, kHandoverPatience)
                                : std::nullopt;
        if (answer) {
            context_.post([prepare = context_.prepare_takeover, name = output, state = object_in(*answer)] {
                prepare(name, state);
            });
        }
    }
}

std::optional<std::string> Membership::on_control_thread(std::function<std::string()> task, Duration patience) const {
    const auto promise = std::make_shared<std::promise<std::string>>();
    context_.post([task = std::move(task), promise] { promise->set_value(task()); });
    auto future = promise->get_future();
    const auto outcome = future.wait_for(std::chrono::ceil<std::chrono::milliseconds>(patience));
    return outcome == std::future_status::ready ? std::optional{future.get()} : std::nullopt;
}

/// The answer is a line with any refusal, and then the report.
std::string Membership::carry_out(const Order& order) {
    const auto obey = [this, order] { return printable(context_.obey(order).value_or(control::Refusal{}).message); };
    const auto refusal = on_control_thread(obey, kOrderPatience * 3 / 4);
    const std::scoped_lock lock{report_mutex_};
    return refusal ? *refusal + "\n" + report_ : "it is busy, and may yet do it\n";
}

std::optional<std::optional<control::Refusal>> Membership::forward(Order order) {
    std::vector<std::string> instances =
        order.choice ? reports_.concerned_by(*order.choice) : std::vector<std::string>{};
    if (const auto source = reports_.source_of(order.alarm)) {
        instances = {source->first};
        order.alarm = source->second;
    }
    if (instances.empty()) {
        return std::nullopt;
    }
    order.who += " at node " + name();
    std::optional<control::Refusal> refusal;
    for (const std::string& instance : instances) {
        const std::string reply = agent_.peers()
                                      ->ask(instance, kOrderRequest + order_json(order), kOrderPatience)
                                      .value_or("it does not answer\n");
        if (reply.starts_with('\n')) {
            reports_.take(instance, std::string_view{reply}.substr(1));
        } else {
            const auto node = standing_.view->nodes.find(instance);
            refusal = {control::Refusal::Kind::conflict,
                       fmt::format("node {}: {}", node != standing_.view->nodes.end() ? node->second.name : "?",
                                   reply.substr(0, reply.find('\n')))};
        }
    }
    return {refusal};
}

std::optional<control::Refusal> Membership::drain(const std::string& node, bool drains) {
    const View& view = *standing_.view;
    const Entry& member = view.at("members/" + node);
    Transaction transaction{{{"members/" + node, member.revision}}};
    if (member.revision != 0) {
        // It ends with that run of the node, which so comes back from an upgrade ready for work.
        transaction.writes["drains/" + node] = drains ? std::optional{"yes"} : std::nullopt;
        transaction.leases["drains/" + node] = member.lease;
        return commit(transaction);
    }
    for (const auto& [instance, record] : view.nodes) {
        if (record.name == node && drains) {
            if (answers(instance)) {
                return control::Refusal{control::Refusal::Kind::conflict,
                                        "it is running, but cannot reach etcd; stop it, or mend that first"};
            }
            transaction.writes["nodes/" + instance] = std::nullopt;
        }
    }
    return transaction.writes.empty() ? no_such_node(node) : commit(transaction);
}

std::optional<control::Refusal> Membership::move(const std::string& output, const std::string& node) {
    const View& view = *standing_.view;
    const auto demand =
        std::ranges::find_if(view.demands, [&](const auto& each) { return same_name(each.first, output); });
    const std::string taker = view.member_named(node);
    if (demand == view.demands.end() || !view.is_member(taker)) {
        return view.is_member(taker)
                   ? control::Refusal{control::Refusal::Kind::not_found, "there is no output " + in_quotes(output)}
                   : no_such_node(node);
    }
    const Ownership* owner = view.owner_of(demand->first);
    if (owner != nullptr && (owner->instance == taker || owner->next == taker)) {
        return std::nullopt;
    }
    if (!is_taking(view, taker)) {
        return control::Refusal{control::Refusal::Kind::full,
                                view.nodes.at(taker).is_fit ? "that node is drained; `ctl drain NODE --undo` ends that"
                                                            : "that node does not run the cluster's lineup"};
    }
    if (loads_of(view)[taker] + demand->second > view.nodes.at(taker).capacity) {
        return control::Refusal{control::Refusal::Kind::full, "that node has no room for it within its `capacity`"};
    }
    if (owner == nullptr) {
        return control::Refusal{control::Refusal::Kind::conflict, "no node has it just now"};
    }
    Ownership next = *owner;
    next.next = taker;
    next.is_next_ready = false;
    const std::string key = "owners/" + demand->first;
    return commit({{{key, view.at(key).revision}}, {{key, encode(next)}}});
}

}  // namespace headroom::cluster
