#include "runtime/input_poller.hpp"

#include "core/engine/engine.hpp"
#include "runtime/beats.hpp"

namespace headroom::runtime {
namespace {

constexpr std::size_t kPollsBetweenSends = 8;
constexpr std::size_t kInputsPerGroup = 16;

}  // namespace

std::vector<InputBinding> InputPoller::follow(const Inputs& inputs, std::vector<InputBinding> given,
                                              const Platform* platform) {
    for (Entry& entry : std::exchange(entries_, {})) {
        std::ranges::move(entry.bindings, std::back_inserter(given));
    }
    std::map<const engine::SourceReceiver*, InputBinding> unused;
    for (InputBinding& binding : given) {
        const engine::SourceReceiver* key = binding.source_receiver.get();
        unused.emplace(key, std::move(binding));
    }
    round_ = Duration::max();
    for (const auto& input : inputs) {
        Entry& entry =
            entries_.emplace_back(Entry{.input = input.get(), .round = round_for(input->readers().least_latency)});
        round_ = std::min(round_, entry.round);
        for (const auto& source_receiver : input->source_receivers()) {
            if (auto kept = unused.extract(source_receiver.get())) {
                entry.bindings.push_back(std::move(kept.mapped()));
            } else if (platform != nullptr) {
                entry.bindings.push_back({source_receiver, platform->open(*source_receiver)});
            }
        }
    }
    std::vector<InputBinding> spent;
    std::ranges::transform(unused, std::back_inserter(spent), [](auto& each) { return std::move(each.second); });
    return spent;
}

void InputPoller::attach(const transports::Taps& taps) {
    for (const Entry& entry : entries_) {
        for (const InputBinding& binding : entry.bindings) {
            binding.ingest->tap = transports::find_tap(taps, engine::owner_name(entry.input->config()),
                                                       binding.source_receiver->address().text);
        }
    }
}

void InputPoller::describe(engine::Status& status) const {
    for (std::size_t at = 0; at < entries_.size(); ++at) {
        for (const InputBinding& binding : entries_[at].bindings) {
            binding.ingest->describe(status.inputs[at]);
        }
    }
}

void InputPoller::poll(Instant now, const std::function<void()>& meanwhile) {
    std::size_t polled = 0;
    for (std::size_t place = 0; place < entries_.size(); ++place) {
        if (now >= entries_[place].next) {
            poll(entries_[place], place, now);
            if (++polled % kPollsBetweenSends == 0) {
                meanwhile();
            }
        }
    }
}

void InputPoller::poll(Entry& entry, std::size_t place, Instant now) {
    Duration patience = Duration::max();
    for (const InputBinding& binding : entry.bindings) {
        binding.ingest->poll(now, buffers_);
        patience = std::min(patience, binding.ingest->patience());
    }
    entry.input->tick(now);
    // A group of inputs shares a round, which keeps the code in the caches. Groups take turns, so no round is long.
    const Duration period = stretched(entry.round, entry.input->feed().known_until() - now, patience);
    const Duration phase = entry.round * static_cast<std::int64_t>(place / kInputsPerGroup) % period;
    entry.next = next_beat(period, now, Instant{phase - period});
}

}  // namespace headroom::runtime
