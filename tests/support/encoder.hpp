#pragma once

#include <deque>
#include <functional>
#include <map>

#include "mpeg/tables/pat.hpp"
#include "mpeg/tables/pmt.hpp"

namespace headroom::test {

using namespace std::chrono_literals;

inline constexpr Pid kPmt{0x100};
inline constexpr Pid kVideo{0x101};
inline constexpr Pid kAudio{0x102};

/// How long before its DTS each PES packet leaves an Encoder.
inline constexpr Duration kDecoderMargin = 300ms;

struct Timed {
    Packet packet;
    Duration time;  ///< On the encoder's own clock, from its start.
};

/// A made-up source. Between two PCRs its packets are evenly spaced, as in any real stream; each PES packet is
/// stamped kDecoderMargin ahead, and each packet of a component ends with its serial number.
class Encoder {
public:
    /// All of these may be changed while it runs.
    std::vector<tables::Pmt> programs{{1, kVideo, {}, {{0x02, kVideo}, {0x03, kAudio}}}};
    std::vector<std::uint16_t> absent_programs;  ///< In the PAT only.
    Pid clock_pid = kVideo;                      ///< The NULL PID for no PCRs.
    Pcr first_pcr{Ticks{1'000'000'000}};
    Duration pcr_interval = 30ms;
    Duration table_interval = 90ms;
    std::function<double(Duration)> bitrate = [](Duration) { return 1e6; };
    int audio_burst = 1;  ///< One packet in ten is audio, in runs of this many.
    bool scrambled = false;
    std::vector<std::pair<Pid, Bytes>> other_sections;
    std::vector<Pid> other_pids;

    Duration next_time();
    Timed next();
    /// Its next packets, as a file holds them.
    std::vector<Packet> record(Duration length);
    /// How many packets it has made on a component's PID.
    std::uint32_t made(Pid pid) { return serials_[pid]; }

private:
    void make_interval();
    void queue_tables();
    Packet make_content(Pid pid, Duration time, std::optional<Pcr> pcr);
    Packet make_clock(Duration time);
    Pid next_pid();

    Duration now_{};
    Duration next_tables_{};
    std::deque<Timed> ready_;
    std::deque<Packet> tables_;
    std::map<Pid, unsigned> counters_;
    std::map<Pid, std::uint32_t> serials_;
    std::uint64_t turn_ = 0;
};

/// The serial number of a component's packet.
std::uint32_t serial_of(const Packet& packet);

/// The packets of a section, counted on from `counter`.
std::vector<Packet> packets_of(ByteView section, Pid pid, unsigned& counter);

}  // namespace headroom::test
