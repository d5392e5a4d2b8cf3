#include "support/encoder.hpp"

#include <cmath>

#include "base/bytes/wire.hpp"
#include "mpeg/pes.hpp"

namespace headroom::test {

std::uint32_t serial_of(const Packet& packet) {
    return Reader{ByteView{packet.bytes}.last(4)}.u32();
}

std::vector<Packet> packets_of(ByteView section, Pid pid, unsigned& counter) {
    std::vector<Packet> packets;
    for (std::size_t offset = 0; offset < section.size();) {
        offset = packetize(section, offset, pid, packets.emplace_back());
        packets.back().set_counter(counter++);
    }
    return packets;
}

Duration Encoder::next_time() {
    if (ready_.empty()) {
        make_interval();
    }
    return ready_.front().time;
}

Timed Encoder::next() {
    next_time();
    const Timed timed = ready_.front();
    ready_.pop_front();
    return timed;
}

std::vector<Packet> Encoder::record(Duration length) {
    std::vector<Packet> packets;
    for (const Duration end = next_time() + length; next_time() < end;) {
        packets.push_back(next().packet);
    }
    return packets;
}

void Encoder::make_interval() {
    const std::int64_t count = std::max(2LL, std::llround(bitrate(now_) * to_seconds(pcr_interval) / kPacketBits));
    for (std::int64_t at = 0; at < count; ++at) {
        const Duration time = now_ + pcr_interval * at / count;
        if (time >= next_tables_ && tables_.empty()) {
            queue_tables();
            next_tables_ = time + table_interval;
        }
        Packet packet{};
        if (at == 0 && clock_pid != kNullPid) {
            packet = make_clock(time);
        } else if (!tables_.empty()) {
            packet = tables_.front();
            tables_.pop_front();
        } else {
            packet = make_content(next_pid(), time, std::nullopt);
        }
        unsigned& counter = counters_[packet.pid()];
        packet.set_counter(packet.has_payload() ? ++counter : counter);
        ready_.push_back({packet, time});
    }
    now_ += pcr_interval;
}

void Encoder::queue_tables() {
    const auto queue = [&](Pid pid, const Bytes& section) {
        unsigned unused = 0;
        std::ranges::copy(packets_of(section, pid, unused), std::back_inserter(tables_));
    };
    const auto pmt_pid = [](unsigned program) { return Pid{kPmt.value() + (program - 1) % 16 * 0x10}; };
    tables::Pat pat{.transport_stream_id = 99};
    for (const tables::Pmt& pmt : programs) {
        pat.programs.push_back({pmt.program, pmt_pid(pmt.program)});
    }
    for (const std::uint16_t program : absent_programs) {
        pat.programs.push_back({program, pmt_pid(program)});
    }
    queue(tables::kPatPid, encode(pat).sections(0)[0]);
    for (const tables::Pmt& pmt : programs) {
        queue(pmt_pid(pmt.program), encode(pmt).sections(0)[0]);
    }
    for (const auto& [pid, section] : other_sections) {
        queue(pid, section);
    }
}

Pid Encoder::next_pid() {
    const std::uint64_t turn = turn_++;
    if (!other_pids.empty() && turn % 10 == 4) {
        return other_pids[turn / 10 % other_pids.size()];
    }
    const auto& components = programs[turn / 3 % programs.size()].components;
    const std::uint64_t run = turn / audio_burst;
    return components[run % 10 == 0 && components.size() > 1 ? 1 + run / 10 % (components.size() - 1) : 0].pid;
}

Packet Encoder::make_clock(Duration time) {
    const Pcr pcr = first_pcr + std::chrono::round<Ticks>(time);
    const bool is_component = std::ranges::count(programs[0].components, clock_pid, &tables::Component::pid) > 0;
    return is_component ? make_content(clock_pid, time, pcr) : Packet::pcr_only(clock_pid, pcr);
}

Packet Encoder::make_content(Pid pid, Duration time, std::optional<Pcr> pcr) {
    constexpr std::array<std::uint8_t, 14> kPesHeader{0, 0, 1, 0xE0, 0, 0, 0x80, 0x80, 5, 0x21, 0, 1, 0, 1};
    constexpr std::array<std::uint8_t, 4> kSequenceHeader{0, 0, 1, 0xB3};
    Packet packet = pcr ? Packet::pcr_only(pid, *pcr) : Packet::blank(pid);
    if (pcr) {
        packet.bytes[3] = 0x30;
        packet.bytes[4] = 7;
    }
    const std::uint32_t serial = serials_[pid]++;
    if (serial % 7 == 0) {
        packet.set_unit_start();
        const auto rest = std::ranges::copy(kPesHeader, packet.writable_payload().begin()).out;
        const Pcr stamp = first_pcr + std::chrono::round<Ticks>(time + kDecoderMargin);
        shift_time_stamps(packet, *read_pes_header(packet), stamp.ticks() / 300 * 300);
        if (serial % 700 == 0) {
            std::ranges::copy(kSequenceHeader, rest);
        }
    }
    for (unsigned at = 0; at < 4; ++at) {
        packet.bytes[kPacketSize - 1 - at] = static_cast<std::uint8_t>(serial >> (8 * at));
    }
    packet.bytes[3] |= scrambled ? 0x80U : 0U;
    return packet;
}

}  // namespace headroom::test
