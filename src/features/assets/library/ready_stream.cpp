#include "features/assets/library/ready_stream.hpp"

#include <set>

#include <fmt/format.h>

#include "base/bytes/wire.hpp"
#include "config/lineup.hpp"
#include "core/input/feed_writer.hpp"
#include "core/input/looper.hpp"
#include "core/input/playhead.hpp"
#include "features/assets/settings.hpp"
#include "mpeg/framer.hpp"
#include "mpeg/pes.hpp"
#include "mpeg/section_packer.hpp"

namespace headroom::assets {
namespace {

Result<std::vector<Packet>> frame_whole(ByteView bytes) {
    std::vector<Packet> packets;
    Framer framer;
    const Framer::Handler keep = [&](std::span<const Packet> found) {
        packets.insert(packets.end(), found.begin(), found.end());
    };
    framer.push(bytes, keep);
    framer.finish(keep);
    const FramingCounters& seen = framer.counters();
    if (packets.empty() || seen.skipped_bytes > bytes.size() / 2) {
        return Failure{"it is neither a transport stream nor an archive"};
    }
    // The extra bytes of a longer packet may come before it.
    if (seen.sync_byte_errors > 0 || seen.skipped_bytes > seen.packet_size - kPacketSize ||
        bytes.size() % seen.packet_size != 0) {
        return Failure{"it is damaged or cut short: not all of it is whole packets"};
    }
    if (const auto bad = std::ranges::find_if(packets, &Packet::transport_error); bad != packets.end()) {
        return Failure{fmt::format("packet {} is marked as damaged", bad - packets.begin())};
    }
    return packets;
}

/// In the order of the PMTs, then of the PIDs.
std::vector<tables::Component> find_streams(std::span<const Packet> packets) {
    mux::InputTables tables;
    std::set<Pid> present;
    for (int pass = 0; pass < 2; ++pass) {  // A PMT may come only before the PAT.
        for (const Packet& packet : packets) {
            present.insert(packet.pid());
            if (tables.reads(packet.pid())) {
                tables.push(packet, 0);
            }
        }
    }
    present.erase(kNullPid);
    present.erase(tables::kPatPid);
    std::vector<tables::Component> streams;
    for (const auto& [program, pmt_pid] : tables.pat().value_or(tables::Pat{}).programs) {
        present.erase(pmt_pid);
        const mux::PmtVersion* pmt_version = tables.pmt_version_at(program, 0);
        if (pmt_version != nullptr && pmt_version->pmt) {
            std::ranges::copy_if(pmt_version->pmt->components, std::back_inserter(streams),
                                 [&](const tables::Component& component) { return present.erase(component.pid) > 0; });
        }
    }
    for (const Pid pid : present) {
        streams.push_back({tables::kPrivateSections, pid});
    }
    return streams;
}

/// When each packet is due, as a file input has it.
std::vector<Duration> time_packets(std::span<const Packet> packets) {
    mux::FeedWriter feed{{}, [] { return mux::Index{0}; }};
    feed.append(packets, Instant{}, false);
    feed.end(Instant{});
    mux::Playhead playhead{feed, kNullPid, {}};
    std::vector<Duration> times;
    while (const auto run = playhead.advance(Instant{}, kNever)) {
        for (mux::Index at = 0; at < run->count; ++at) {
            times.push_back(run->due + run->step * at - Instant{});
        }
    }
    times.resize(packets.size(), times.empty() ? Duration::zero() : times.back());
    return times;
}

bool has_time(const Packet& packet) {
    const auto header = read_pes_header(packet);
    return packet.has_pcr() || (header && header->pts);
}

void measure_period(std::span<const Packet> packets, Duration length, Asset& asset) {
    mux::Looper looper;
    for (Packet packet : packets) {
        looper.push(packet);
    }
    asset.shiftable = looper.shiftable() && looper.period() > Ticks{};
    asset.period = asset.shiftable ? looper.period() : std::chrono::ceil<Ticks>(length);
}

}  // namespace

Result<Asset> read_ready_stream(ByteView bytes) {
    const auto packets = frame_whole(bytes);
    if (!packets) {
        return packets.failure();
    }
    Asset asset{find_streams(*packets)};
    if (asset.streams.empty() || encode(tables::Pmt{.components = asset.streams}).bodies[0].size() > tables::kMaxBody) {
        return Failure{asset.streams.empty() ? "it holds only tables and NULL packets"
                                             : "it has more sub-streams than a PMT can list"};
    }
    const std::vector<Duration> times =
        std::ranges::any_of(*packets, has_time) ? time_packets(*packets) : std::vector<Duration>{};
    if (!times.empty()) {
        measure_period(*packets, times.back(), asset);
    }

    std::vector<std::uint16_t> places(kPidCount, UINT16_MAX);
    for (std::size_t at = 0; at < asset.streams.size(); ++at) {
        Pid& pid = asset.streams[at].pid;
        places[pid.value()] = static_cast<std::uint16_t>(at);
        pid = lineup::kDataPids.holds(pid) ? pid : Asset::kUsualPid;
    }
    std::vector<const Packet*> last(asset.streams.size());
    for (const Packet& packet : *packets) {
        const std::uint16_t place = places[packet.pid().value()];
        // Counters are made anew, which would turn a duplicate into more data.
        if (place == UINT16_MAX || (packet.has_payload() && last[place] != nullptr && packet == *last[place])) {
            continue;
        }
        last[place] = &packet;
        asset.packets.emplace_back(packet).set_pid(Pid{place});
        asset.packets.back().set_counter(0);
        if (!times.empty()) {
            asset.times.push_back(times[&packet - packets->data()]);
        }
    }
    return asset;
}

Bytes write_ready_stream(const Asset& asset) {
    std::set<Pid> taken;
    const auto claim = [&](Pid pid) {
        while (!taken.insert(pid).second) {
            pid = Pid{pid.value() < lineup::kDataPids.last ? pid.value() + 1U : lineup::kDataPids.first};
        }
        return pid;
    };
    tables::Pmt pmt{.program = 1, .components = asset.streams};
    for (tables::Component& component : pmt.components) {
        component.pid = claim(component.pid);
    }
    const Pid pmt_pid = claim(Pid{0x1000});

    std::vector<Packet> packets;
    append_packets(encode(tables::Pat{.programs = {{1, pmt_pid}}}).sections(0).front(), tables::kPatPid, packets);
    append_packets(encode(pmt).sections(0).front(), pmt_pid, packets);
    for (const Packet& packet : asset.packets) {
        packets.emplace_back(packet).set_pid(pmt.components[packet.pid().value()].pid);
    }
    std::vector<std::uint8_t> counters(kPidCount);
    for (Packet& packet : packets) {
        std::uint8_t& next = counters[packet.pid().value()];
        packet.set_counter(packet.has_payload() ? next++ : next - 1U);
    }
    return copy_of(bytes_of(packets));
}

}  // namespace headroom::assets
