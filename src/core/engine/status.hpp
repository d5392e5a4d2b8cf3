#pragma once

#include "core/engine/session_source.hpp"
#include "core/monitor/alarms.hpp"
#include "core/monitor/service_margins.hpp"
#include "core/stage/stage.hpp"
#include "mpeg/framer.hpp"
#include "mpeg/rtp/fec_decoder.hpp"
#include "mpeg/rtp/merger.hpp"
#include "mpeg/rtp/receiver.hpp"

/// A snapshot of an engine, as plain values that any thread may have.
namespace headroom::engine {

/// What the viewers of a service or an output have.
struct Condition {
    static constexpr std::string_view kOnAir = "on_air";
    static constexpr std::string_view kDegraded = "degraded";
    static constexpr std::string_view kNoSignal = "no_signal";
    static constexpr std::string_view kShed = "shed";

    std::string_view state = kOnAir;
    std::string why;  ///< Empty while it is on air.

    bool reaches_viewers() const { return state == kOnAir || state == kDegraded; }
};

struct ClockStatus {
    Pid pid;
    double offset_ppm = 0;  ///< How much faster than ours it runs.
    bool locked = false;
    Duration lead{};    ///< How long before its time the last PCR came.
    double jitter = 0;  ///< In seconds.
};

/// What monitoring has counted on each PID of a stream.
struct Traffic {
    struct Flow {
        Pid pid;
        std::uint64_t packets = 0;
        std::uint64_t continuity_errors = 0;
        std::optional<monitor::PcrFigures> pcrs;
    };

    Instant counted;  ///< The counts are of the packets before this time.
    std::vector<Flow> flows;
};

Traffic traffic_of(const std::optional<monitor::Analyzer>& analyzer, Instant counted);

struct ProgramStatus {
    std::string name;  ///< Empty where the input gives none.
    std::vector<Pid> pids;
    std::vector<std::string_view> retimed;  ///< Why; empty unless it is re-timed.
    Duration clock_lag{};                   ///< How far its clock runs behind the source's for that.
    Duration needed_latency{};              ///< See mux::SourceDelay.
};

/// One of the addresses of an input, or of the programmes of a service, between which it fails over.
struct SourceStatus {
    std::string name;        ///< An address, or `INPUT/PROGRAM`, or a slate's input.
    std::string_view state;  ///< waiting, healthy, damaged, silent, no_sync, only_nulls or missing
    bool on_air = false;
    bool chosen = false;  ///< By a manual switch.
};

/// One of two paths of SMPTE 2022-7.
struct PathStatus {
    std::string url;
    bool is_receiving = false;
    bool is_used = false;
    std::uint64_t datagrams = 0;
    std::uint64_t lost = 0;
    Duration behind{};  ///< The other path.
};

/// An SRT or RIST address. The counts are of all its connections so far.
struct LinkStatus {
    std::string url;
    std::size_t peers = 0;
    std::uint64_t connections = 0;
    double round_trip_ms = 0;
    std::uint64_t lost = 0;     ///< Packets that had to be asked for again.
    std::uint64_t dropped = 0;  ///< Packets that were given up.
};

/// An address whose packets are played from a backlog.
struct DownloadStatus {
    std::string url;
    std::string format;    ///< Such as `HLS, 1280x720, 3 Mb/s`; empty until it is known.
    std::string left_out;  ///< The tracks that a transport stream cannot carry; or empty.
    std::string fault;     ///< What goes wrong with it at present; or empty.
    Duration backlog{};
    double steering_ppm = 0;  ///< How much faster than our clock it is played.
    std::uint64_t segments = 0;
    std::uint64_t skipped_segments = 0;
    std::uint64_t underruns = 0;
};

/// A SAT>IP address.
struct TunerStatus {
    std::string url;
    std::optional<bool> is_locked;  ///< These three are nothing while the tuner reports nothing.
    std::optional<double> level;    ///< From 0 to 1, as is the quality.
    std::optional<double> quality;
    std::string pids;  ///< As it has been asked for them.
};

struct InputStatus {
    std::string name;
    std::string url;
    std::string_view state;  ///< waiting, running, lost or ended; in a cluster also unused
    double bitrate = 0;
    mux::FeedCounters feed;
    FramingCounters framing;
    rtp::Counters rtp;
    std::uint64_t crc_errors = 0;
    std::uint64_t dropped_datagrams = 0;
    std::uint64_t losses = 0;
    std::uint64_t loops = 0;
    Duration added_delay{};  ///< The most of any programme; see mux::SourceDelay.
    std::vector<ClockStatus> clocks;
    std::map<std::uint16_t, ProgramStatus> programs;  ///< Those of its PAT.
    std::vector<SourceStatus> sources;                ///< The primary first; empty without backups.
    std::uint64_t switches = 0;
    std::optional<monitor::Faults> faults;  ///< Nothing if it is not monitored.
    Traffic traffic;
    std::vector<PathStatus> paths;  ///< These two are of the address on air.
    std::optional<rtp::FecFigures> fec;
    std::vector<LinkStatus> srt_links;
    std::vector<LinkStatus> rist_links;
    std::vector<DownloadStatus> downloads;
    std::vector<TunerStatus> tuners;
    std::string node;  ///< Empty outside a cluster.
    std::string why;   ///< Why it brings no programme; or empty.
    Bytes tables;      ///< For dry runs: see mux::PlanningState.
};

struct ServiceStatus {
    struct Stream {
        Pid source;
        Pid pid;
        std::string_view kind;
    };

    std::uint16_t number = 0;
    std::string name;
    std::string input;
    std::uint16_t program = 0;
    Condition condition;
    double bitrate = 0;
    Pid pmt_pid;
    Pid pcr_pid;
    std::vector<Stream> pids;
    std::string_view showing = "primary";  ///< Or backup, slate or alert. `input` and `program` stay the primary's.
    std::vector<SourceStatus> sources;     ///< The primary first; empty without backups or a slate.
    std::uint64_t switches = 0;
    std::vector<std::string_view> retimed;  ///< Why what it shows is re-timed.
    Duration latency{};                     ///< With what its source needs, and its clock's lag.
    monitor::ServiceMargins margins;        ///< Empty unless the output is monitored.
};

struct SessionStatus {
    std::string id;
    SessionSource::Status source;  ///< The PIDs of its stages are those on air.
    ServiceStatus service;
    std::uint16_t transport_stream_id = 0;
};

/// Something that has happened to a session.
struct SessionEvent {
    enum class Kind { finished, failed, rearranged, data_sent, trouble };

    std::string id;
    Kind kind;
    std::string detail;  ///< The error, the name of the data, or the trouble; that is empty once it is over.
};

struct OutputStatus {
    std::string name;
    std::vector<std::string> urls;
    std::optional<std::uint16_t> transport_stream_id;  ///< Nothing for a passthrough.
    double bitrate = 0;
    std::uint64_t packets = 0;
    std::uint64_t null_packets = 0;
    std::uint64_t added_pcrs = 0;
    std::uint64_t sheddings = 0;
    std::uint64_t late_frames = 0;
    std::uint64_t unsent_packets = 0;
    std::uint64_t missed_packets = 0;
    Duration delay{};
    Duration longest_delay{};
    std::vector<ServiceStatus> services;
    std::size_t sessions = 0;  ///< They are not among its services.
    std::vector<mux::Omission> missing;
    std::vector<mux::StageStatus> stages;
    std::optional<monitor::Faults> faults;
    Traffic traffic;
    std::optional<std::int64_t> capacity;  ///< Nothing for a variable rate.
    std::int64_t reserved = 0;             ///< The bitrate that is kept for tables and stages.
    std::string passthrough;
    std::vector<LinkStatus> srt_links;
    std::vector<LinkStatus> rist_links;
    std::string node;
    Condition condition;                ///< Of its sending, and for a passthrough of its programmes too.
    std::vector<std::string> left_out;  ///< What its tables lack of the inputs' or the lineup's, and why.
    mux::Memory memory;                 ///< For dry runs: see mux::PlanningState.
    std::size_t worker = 0;
};

struct Status {
    WallTime time;
    Duration uptime{};
    std::vector<InputStatus> inputs;
    std::vector<OutputStatus> outputs;
    std::vector<monitor::Alarm> alarms;
    std::map<std::string_view, std::uint64_t> alarm_counts;
    std::vector<monitor::Alarm> muted_alarms;  ///< They hold, but the lineup mutes them.

    /// Adds the status of the engine that runs another part of the lineup.
    void absorb(Status part, const lineup::Lineup& lineup);
};

/// A bitrate over the last second or so.
class RateMeter {
public:
    void update(std::uint64_t packets, Instant now) {
        if (now - since_ >= std::chrono::seconds{1}) {
            bitrate_ = since_ == kLongAgo
                           ? 0
                           : static_cast<double>((packets - packets_) * kPacketBits) / to_seconds(now - since_);
            packets_ = packets;
            since_ = now;
        }
    }
    double bitrate() const { return bitrate_; }

private:
    Instant since_ = kLongAgo;
    std::uint64_t packets_ = 0;
    double bitrate_ = 0;
};

}  // namespace headroom::engine
