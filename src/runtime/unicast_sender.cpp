#include "runtime/unicast_sender.hpp"

#include "runtime/beats.hpp"

namespace headroom::runtime {
namespace {

constexpr Duration kUnicastPacing = std::chrono::milliseconds{4};
constexpr Duration kLongestUnicastFailure = std::chrono::seconds{5};

}  // namespace

engine::Unicast& UnicastSender::add(std::unique_ptr<engine::Session> session,
                                    std::shared_ptr<transports::Egress> egress, Instant now) {
    Binding& binding = bindings_[session->id()];
    binding = {&engine_->add_unicast(std::move(session), now), std::move(egress), now};
    active_.push_back(&binding);
    return *binding.unicast;
}

UnicastSender::Removed UnicastSender::remove(const std::string& id) {
    const auto entry = bindings_.extract(id);
    if (!entry) {
        return {};
    }
    std::erase(active_, &entry.mapped());
    entry.mapped().egress->flush();
    return {engine_->remove_unicast(id), std::move(entry.mapped().egress)};
}

engine::Unicast* UnicastSender::wake(const std::string& id, Instant now) {
    const auto entry = bindings_.find(id);
    if (entry == bindings_.end()) {
        return nullptr;
    }
    Binding& binding = entry->second;
    if (binding.unicast->is_resting()) {
        binding.last_working = now;
        active_.push_back(&binding);
    }
    binding.unicast->wake(now);
    return binding.unicast;
}

Instant UnicastSender::work(Instant now) {
    if (now >= next_send_ && !active_.empty()) {
        std::erase_if(active_, [now](Binding* binding) {
            serve(*binding, now);
            return binding->unicast->is_resting();
        });
        next_send_ = next_beat(kUnicastPacing, now);
    }
    return active_.empty() ? kNever : next_send_;
}

void UnicastSender::serve(Binding& binding, Instant now) {
    engine::Unicast& unicast = *binding.unicast;
    if (now - unicast.position() > kLongestCatchUp) {
        unicast.skip_to(now - kUnicastPacing);
    }
    const Instant until = next_stop(unicast.position(), kUnicastPacing, now);
    binding.egress->send(unicast.advance(until, binding.egress->congested()).whole(), kUnicastPacing);
    if (binding.egress->error().empty()) {
        binding.last_working = now;
    } else if (now - binding.last_working > kLongestUnicastFailure) {
        unicast.session().source().fail(binding.egress->error());
    }
}

}  // namespace headroom::runtime
