#include "daemon/status/history.hpp"

#include <cmath>

#include <fmt/format.h>

#include "base/json/json.hpp"
#include "mpeg/tables/psip.hpp"

namespace headroom::control {
namespace {

template <typename T>
void push_within(std::deque<T>& samples, T sample, std::size_t most) {
    samples.push_back(sample);
    if (samples.size() > most) {
        samples.pop_front();
    }
}

}  // namespace

/// Gives the bitrate of each PID to the first part that claims it.
class Chart::Sample {
public:
    explicit Sample(const std::map<Pid, double>& bitrates) : bitrates_{&bitrates} {}

    void name(const Part& part, const std::string& name) { parts[part].first = name; }

    void claim(const Part& part, Pid pid) {
        if (const auto rate = bitrates_->find(pid); rate != bitrates_->end() && owners_.try_emplace(pid, part).second) {
            parts[part].second += rate->second;
        }
    }

    void claim_the_rest(const std::string& name_of_other) {
        constexpr unsigned kFirstFreePid = 0x20;
        name({Kind::tables}, "Tables");
        name({Kind::spare}, "Spare");
        claim({Kind::spare}, kNullPid);
        for (const auto& [pid, rate] : *bitrates_) {
            if (rate > 0) {
                claim({pid.value() < kFirstFreePid || pid == tables::kPsipPid ? Kind::tables : Kind::other}, pid);
            }
        }
        if (parts.contains({Kind::other})) {
            name({Kind::other}, name_of_other);
        }
    }

    /// For what rides within the packets of a PID.
    void move(Pid pid, double bitrate, const Part& to) {
        if (const auto owner = owners_.find(pid); owner != owners_.end()) {
            const double moved = std::min(bitrate, parts[owner->second].second);
            parts[owner->second].second -= moved;
            parts[to].second += moved;
        }
    }

    std::map<Part, std::pair<std::string, double>> parts;

private:
    const std::map<Pid, double>* bitrates_;
    std::map<Pid, Part> owners_;
};

bool Chart::count(const engine::Traffic& traffic) {
    if (traffic.counted == counted_) {
        return false;
    }
    // A stream that has been made anew counts from zero.
    bool follows = counted_ != kLongAgo && traffic.counted > counted_ && traffic.flows.size() >= packets_.size();
    seconds_ = follows ? to_seconds(traffic.counted - counted_) : 1;
    counted_ = traffic.counted;
    std::map<Pid, double> bitrates;
    auto before = std::exchange(packets_, {});
    for (const engine::Traffic::Flow& flow : traffic.flows) {
        follows = follows && flow.packets >= before[flow.pid];
        packets_[flow.pid] = flow.packets;
        bitrates[flow.pid] = static_cast<double>((flow.packets - before[flow.pid]) * kPacketBits) / seconds_;
    }
    if (follows) {
        bitrates_ = std::move(bitrates);
    }
    return follows;
}

void Chart::record(WallTime time, const engine::InputStatus& input) {
    if (!count(input.traffic)) {
        return;
    }
    Sample sample{bitrates_};
    for (const auto& [number, program] : input.programs) {
        sample.name({Kind::service, number}, program.name.empty() ? fmt::format("Programme {}", number) : program.name);
        for (const Pid pid : program.pids) {
            sample.claim({Kind::service, number}, pid);
        }
    }
    sample.claim_the_rest("Other PIDs");
    append(time, sample);
    auto before = std::exchange(recent_bitrates_, {});
    for (const auto& [pid, bitrate] : bitrates_) {
        recent_bitrates_.insert(before.extract(pid));
        if (bitrate > 0 || recent_bitrates_.contains(pid)) {
            push_within(recent_bitrates_[pid], static_cast<float>(bitrate), kPidSamples);
        }
    }
}

void Chart::record(WallTime time, const engine::OutputStatus& output) {
    if (!count(output.traffic)) {
        return;
    }
    has_margins_ = true;
    const auto part_of = [](const mux::StageStatus& stage) { return Part{Kind::stage, 0, stage.label()}; };
    Sample sample{bitrates_};
    for (const mux::StageStatus& stage : output.stages) {
        const Part part = stage.name == "tables" ? Part{Kind::tables} : part_of(stage);
        sample.name(part, "Stage " + part.stage);
        std::ranges::for_each(stage.pids, [&](Pid pid) { sample.claim(part, pid); });
    }
    for (const engine::ServiceStatus& service : output.services) {
        const Part part{Kind::service, service.number};
        sample.name(part, fmt::format("{} {}", service.number, service.name));
        sample.claim({Kind::tables}, service.pmt_pid);
        sample.claim(part, service.pcr_pid == kNullPid ? service.pmt_pid : service.pcr_pid);
        std::ranges::for_each(service.pids, [&](const auto& stream) { sample.claim(part, stream.pid); });
    }
    sample.claim_the_rest(!output.passthrough.empty() ? "From " + output.passthrough
                          : output.sessions > 0       ? "Sessions and other PIDs"
                                                      : "Other PIDs");
    for (const mux::StageStatus& stage : output.stages) {
        take_embedded_bytes(stage, sample);
    }
    append(time, sample);
    for (const engine::ServiceStatus& service : output.services) {
        append_margin(service);
    }
}

void Chart::append_margin(const engine::ServiceStatus& service) {
    std::deque<float>& margins = series_.at({Kind::service, service.number}).margins_ms;
    for (const auto& component : service.margins.components) {
        if (component.recent) {
            margins.back() = std::fmin(margins.back(), static_cast<float>(milliseconds(*component.recent)));
        }
    }
}

void Chart::take_embedded_bytes(const mux::StageStatus& stage, Sample& sample) {
    for (const mux::EmbeddedBytes& embedded : stage.embedded) {
        std::uint64_t& counted =
            embedded_bytes_.try_emplace({embedded.pid, embedded.source}, embedded.count).first->second;
        const std::uint64_t bytes = embedded.count - std::min(embedded.count, std::exchange(counted, embedded.count));
        sample.move(embedded.pid, static_cast<double>(bytes) * 8 / seconds_, {Kind::stage, 0, stage.name});
    }
}

void Chart::append(WallTime time, const Sample& sample) {
    push_within(times_, time, kSamples);
    for (const auto& [part, entry] : sample.parts) {
        series_[part].name = entry.first;
    }
    for (auto& [part, series] : series_) {
        const auto entry = sample.parts.find(part);
        push_within(series.bitrates, entry == sample.parts.end() ? 0 : static_cast<float>(entry->second.second),
                    kSamples);
        if (part.kind == Kind::service && has_margins_) {
            push_within(series.margins_ms, std::numeric_limits<float>::quiet_NaN(), kSamples);
        }
    }
    std::erase_if(series_, [&](const auto& entry) {
        return !sample.parts.contains(entry.first) && std::ranges::max(entry.second.bitrates) == 0;
    });
}

void Chart::shift(WallTime::duration step) {
    for (WallTime& time : times_) {
        time += step;
    }
}

double Chart::bitrate(Pid pid) const {
    const auto found = bitrates_.find(pid);
    return found == bitrates_.end() ? 0 : found->second;
}

double Chart::bitrate(const Part& part) const {
    const auto found = series_.find(part);
    return found == series_.end() ? 0 : found->second.bitrates.back();
}

const std::deque<float>& Chart::recent_bitrates(Pid pid) const {
    static const std::deque<float> none;
    const auto found = recent_bitrates_.find(pid);
    return found == recent_bitrates_.end() ? none : found->second;
}

void History::record(const engine::Status& status, Instant now) {
    const WallTime origin = status.time - std::chrono::floor<WallTime::duration>(now - Instant{});
    const WallTime::duration step = origin - std::exchange(origin_, origin).value_or(origin);
    const auto follow = [&](Charts& charts, const auto& streams) {
        Charts before = std::exchange(charts, {});
        for (const auto& stream : streams) {
            charts.insert(before.extract(stream.name));
            if (std::chrono::abs(step) > kInterval / 2) {
                charts[stream.name].shift(step);
            }
            charts[stream.name].record(status.time, stream);
        }
    };
    follow(inputs_, status.inputs);
    follow(outputs_, status.outputs);
}

const Chart& History::find(const Charts& charts, const std::string& name) {
    static const Chart none;
    const auto found = charts.find(name);
    return found == charts.end() ? none : found->second;
}

}  // namespace headroom::control
