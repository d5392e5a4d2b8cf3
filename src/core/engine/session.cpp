#include "core/engine/session.hpp"

namespace headroom::engine {

std::int64_t Session::rate() const {
    constexpr std::int64_t kOwnPacketsPerSecond = 40;
    return source_->programme().peak_bitrate + kOwnPacketsPerSecond * kPacketBits;
}

void Session::append_events(Instant sent_until, std::uint64_t layout, std::vector<SessionEvent>& events) {
    using Kind = SessionEvent::Kind;
    if (std::exchange(told_layout_, layout).value_or(layout) != layout) {
        events.push_back({id_, Kind::rearranged});
    }
    for (std::string& name : source_->take_sent()) {
        events.push_back({id_, Kind::data_sent, std::move(name)});
    }
    if (std::string trouble = source_->trouble(); trouble != told_trouble_) {
        events.push_back({id_, Kind::trouble, told_trouble_ = std::move(trouble)});
    }
    const bool has_ended = source_->is_over() && source_->is_still_since(sent_until);
    if (!std::exchange(told_of_end_, has_ended) && has_ended) {
        const std::string error = source_->status().error;
        events.push_back({id_, error.empty() ? Kind::finished : Kind::failed, error});
    }
}

SessionStatus Session::status(ServiceStatus service, std::uint16_t transport_stream_id) const {
    SessionStatus status{id_, source_->status(), std::move(service), transport_stream_id};
    for (mux::StageStatus& stage : status.source.stages) {
        for (const Pid own : std::exchange(stage.pids, {})) {
            const auto stream = std::ranges::find(status.service.pids, own, &ServiceStatus::Stream::source);
            if (stream != status.service.pids.end()) {
                stage.pids.push_back(stream->pid);
            }
        }
    }
    return status;
}

}  // namespace headroom::engine
