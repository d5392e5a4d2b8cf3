#pragma once

#include "core/engine/linked_input.hpp"
#include "core/engine/send_monitor.hpp"
#include "core/engine/status.hpp"
#include "core/monitor/analyzer.hpp"
#include "core/stage/scrambler.hpp"

namespace headroom::engine {

/// Works out what the viewers of one output have, from the packets that leave it. No other part judges that.
class ServiceHealth {
public:
    /// What is known of the whole output.
    struct Evidence {
        const monitor::Analyzer* sent;  ///< Null if it is not monitored, or has made no packet.
        const SendMonitor* sends;
        bool is_monitored;
        Duration latency;
        Instant now;
    };
    struct Service {
        const tables::Pmt* pmt;    ///< As it goes out.
        const LinkedInput* input;  ///< Of what it shows.
        mux::Showing showing = mux::Showing::primary;
        std::string shed;  ///< Why, if it is.
        mux::Scrambler::Hindrance hindrance;
    };
    struct Verdict {
        Condition condition;
        bool raises_alarm = false;  ///< It is dark, and neither just starting nor another node's.
    };

    /// Call for each service a few times a second, and then `end_round`.
    const Verdict& judge(const Service& service, const Evidence& evidence);
    /// Forgets the services that were not judged.
    void end_round();

    /// Of the last round. A service that is newer than that is starting.
    Condition condition_of(std::uint16_t number) const;

    static Condition of_sending(const SendMonitor& sends);
    /// Takes a dark part of the output, such as `service 7`; or an empty one for the whole.
    using Report = std::function<void(const std::string& part, const std::string& why)>;
    /// Judges the programmes of a passthrough, and sums them up.
    Condition of_passthrough(const LinkedInput& input, const Evidence& evidence, const Report& report_dark);

private:
    struct Record {
        Instant since;
        std::uint64_t faults = 0;
        Instant last_fault = kLongAgo;
        bool is_judged = true;
        Verdict verdict;
        std::vector<Pid> pids;
        Duration latency{};
    };

    static Verdict judge_content(const Service& service, const Evidence& evidence, Record& record);

    std::map<std::uint16_t, Record> records_;
};

}  // namespace headroom::engine
