#pragma once

#include "core/monitor/service_margins.hpp"
#include "mpeg/tables/component_kind.hpp"

namespace headroom::monitor {

/// What an Analyzer has found, as plain values.
struct Survey {
    struct Component {
        Pid pid;
        std::uint8_t stream_type = 0;
        tables::Coding coding;
        std::string language;
        double bitrate = 0;
    };
    struct Service {
        std::uint16_t program = 0;
        std::string name;
        std::string provider;
        Pid pmt_pid;
        bool has_pmt = false;
        Pid pcr_pid;
        bool scrambled = false;
        double bitrate = 0;
        std::vector<Component> components;
        ServiceMargins margins;
    };
    struct Stream {
        Pid pid;
        std::string use;
        std::uint64_t packets = 0;
        double bitrate = 0;
        std::uint64_t scrambled_packets = 0;
        std::uint64_t continuity_errors = 0;
        std::optional<PcrFigures> pcrs;
    };
    /// In bytes.
    struct Spare {
        std::uint64_t null_packets = 0;
        std::uint64_t adaptation_stuffing = 0;
        std::uint64_t mpeg2_zero_stuffing = 0;
        std::uint64_t nal_filler = 0;
    };

    std::size_t packet_size = 0;
    std::uint64_t packets = 0;
    Duration duration{};
    bool timed = true;  ///< False for a file without PCRs or time stamps, whose rates and intervals are unknown.
    std::string_view standard;
    std::optional<std::uint16_t> transport_stream_id;
    std::vector<Service> services;
    std::vector<Stream> pids;
    Faults faults;
    Spare spare;
    std::vector<mux::StuffingCapacity> stuffing_capacities;  ///< For privatestuff.

    double rate_of(std::uint64_t bytes) const {
        return timed && duration > Duration::zero() ? static_cast<double>(bytes) * 8 / to_seconds(duration) : 0;
    }
    double bitrate() const { return rate_of(packets * kPacketSize); }
};

Survey survey(const Analyzer& analyzer, const tables::Charset& charset);

}  // namespace headroom::monitor
