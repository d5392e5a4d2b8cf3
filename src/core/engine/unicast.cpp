#include "core/engine/unicast.hpp"

#include "mpeg/rtp/packer.hpp"
#include "mpeg/tables/component_kind.hpp"

namespace headroom::engine {

Unicast::Unicast(std::unique_ptr<Session> session, const EngineContext& context, Instant now)
    : session_{std::move(session)},
      context_{&context},
      passthrough_{session_->source().feed(), Duration::zero(), context, {}},
      position_{now} {
    session_->source().set_reader([this] { return passthrough_.oldest_needed(session_->source().feed()); });
}

const mux::Batch& Unicast::advance(Instant until, bool held) {
    batch_.restart(position_, std::max(position_, until));
    if (!held) {
        session_->source().play(context_->stage_data, batch_.from, batch_.until);
    }
    passthrough_.produce(batch_);
    position_ = batch_.until;
    const SessionSource& source = session_->source();
    if (held || (source.is_playing() && !source.is_over()) || !source.is_still_since(batch_.from) ||
        !batch_.packets.empty()) {
        last_busy_ = position_;
    }
    return batch_;
}

void Unicast::append_events(std::vector<SessionEvent>& events) {
    const std::uint64_t layout = session_->source().feed().tables().layout_changes();
    session_->append_events(position_ - 2 * rtp::Packer::kLongestHold, layout, events);
}

SessionStatus Unicast::status() {
    SessionSource& source = session_->source();
    source.prepare(context_->stage_data);
    const tables::Pmt pmt = source.programme().pmt;
    ServiceStatus service{.number = pmt.program, .pmt_pid = source.programme().pmt_pid, .pcr_pid = pmt.pcr_pid};
    for (const tables::Component& component : pmt.components) {
        service.pids.push_back({component.pid, component.pid, name_of(coding_of(component, pmt).kind)});
    }
    for (const mux::StageStatus& stage : source.status().stages) {
        for (const Pid pid : stage.pids) {
            service.pids.push_back({pid, pid, name_of(tables::Kind::data)});
        }
    }
    return session_->status(std::move(service), source.programme().transport_stream_id);
}

}  // namespace headroom::engine
