#pragma once

#include <deque>

#include "core/engine/status.hpp"

namespace headroom::control {

/// The bitrates within one stream, a sample each second.
class Chart {
public:
    static constexpr std::size_t kSamples = 600;
    static constexpr std::size_t kPidSamples = 60;

    /// In the order in which they are stacked.
    enum class Kind { tables, service, other, stage, spare };
    struct Part {
        Kind kind;
        std::uint16_t number = 0;  ///< Of a service.
        std::string stage;
        auto operator<=>(const Part&) const = default;
    };
    struct Series {
        std::string name;
        std::deque<float> bitrates;  ///< It ends where `times` does, and may start later.
        /// The same for the least decoder margin of an output's service. It is NaN where no frame came.
        std::deque<float> margins_ms;
    };

    void record(WallTime time, const engine::InputStatus& input);
    void record(WallTime time, const engine::OutputStatus& output);
    void shift(WallTime::duration step);

    const std::deque<WallTime>& times() const { return times_; }
    const std::map<Part, Series>& series() const { return series_; }
    /// Both are of the last sample.
    double bitrate(Pid pid) const;
    double bitrate(const Part& part) const;
    /// The last samples of one PID of an input, or none.
    const std::deque<float>& recent_bitrates(Pid pid) const;

private:
    class Sample;

    /// False unless there is an earlier count to take a rate from.
    bool count(const engine::Traffic& traffic);
    void take_embedded_bytes(const mux::StageStatus& stage, Sample& sample);
    void append_margin(const engine::ServiceStatus& service);
    void append(WallTime time, const Sample& sample);

    bool has_margins_ = false;
    Instant counted_ = kLongAgo;
    double seconds_ = 0;  // Between the last two counts.
    std::map<Pid, std::uint64_t> packets_;
    std::map<Pid, double> bitrates_;
    std::map<Pid, std::deque<float>> recent_bitrates_;
    std::map<std::pair<Pid, std::string_view>, std::uint64_t> embedded_bytes_;
    std::deque<WallTime> times_;
    std::map<Part, Series> series_;
};

/// The last minutes of every input and output.
class History {
public:
    static constexpr Duration kInterval = std::chrono::seconds{1};

    /// It forgets the streams that the status lacks. When the wall clock has been stepped, earlier samples move with
    /// it.
    void record(const engine::Status& status, Instant now);

    /// Each is empty for a stream that it does not know.
    const Chart& input(const std::string& name) const { return find(inputs_, name); }
    const Chart& output(const std::string& name) const { return find(outputs_, name); }

private:
    using Charts = std::map<std::string, Chart>;

    static const Chart& find(const Charts& charts, const std::string& name);

    std::optional<WallTime> origin_;  // Of the monotonic clock.
    Charts inputs_;
    Charts outputs_;
};

}  // namespace headroom::control
