#include "runtime/link_monitor.hpp"

#include <fmt/format.h>

#include "base/io/clock.hpp"
#include "base/io/netlink.hpp"
#include "base/text/words.hpp"

namespace headroom::runtime {
namespace {

constexpr std::chrono::milliseconds kLookInterval{500};
constexpr Duration kDropsShownFor = std::chrono::seconds{10};

}  // namespace

LinkMonitor::LinkMonitor(std::function<void(const LinkFaults&)> tell)
    : tell_{std::move(tell)}, ticker_{"links", kLookInterval, [this] { look(); }} {}

void LinkMonitor::follow(const lineup::Lineup& lineup) {
    std::vector<Address> addresses;
    for (const lineup::Output& output : lineup.outputs) {
        std::ranges::copy_if(output.addresses, std::back_inserter(addresses), &Address::is_udp);
    }
    const std::scoped_lock lock{mutex_};
    next_ = std::move(addresses);
}

void LinkMonitor::look() {
    std::unique_lock lock{mutex_};
    const bool is_new = next_.has_value();
    addresses_ = std::exchange(next_, std::nullopt).value_or(std::move(addresses_));
    lock.unlock();
    const auto links = addresses_.empty() ? std::map<unsigned, io::LinkState>{} : io::link_states();
    const Instant now = io::now();
    std::erase_if(queues_, [&](const auto& entry) { return !links.contains(entry.first); });
    bool is_all_well = true;
    for (const auto& [index, link] : links) {
        Queue& queue = queues_.try_emplace(index, Queue{link.queue_drops}).first->second;
        queue.last_drop = link.queue_drops > std::exchange(queue.drops, link.queue_drops) ? now : queue.last_drop;
        is_all_well = is_all_well && link.has_carrier && now - queue.last_drop >= kDropsShownFor;
    }
    LinkFaults faults;
    for (const Address& address : is_all_well ? std::span<Address>{} : addresses_) {
        const auto link = links.find(io::interface_towards(address));
        if (link == links.end()) {
            continue;  // Its socket fails too, and says why.
        }
        const std::string name = printable(link->second.name);
        if (!link->second.has_carrier) {
            faults[address.text].no_carrier = fmt::format("{}: {} has no carrier", address.text, name);
        } else if (now - queues_.at(link->first).last_drop < kDropsShownFor) {
            faults[address.text].congestion =
                fmt::format("the queue of {} drops packets, which may be this output's", name);
        }
    }
    if (std::exchange(reported_, faults) != faults || is_new) {
        tell_(faults);
    }
}

}  // namespace headroom::runtime
