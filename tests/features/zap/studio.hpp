#pragma once

#include <deque>

#include "base/bytes/wire.hpp"
#include "mpeg/pes.hpp"
#include "mpeg/tables/pat.hpp"
#include "support/encoder.hpp"

namespace headroom::test::zapping {

inline constexpr Duration kFrame = 40ms;

/// A made-up MPEG-2 programme at 25 Hz, whose pictures have their types and time stamps but nothing to see.
struct Studio {
    int gop = 48;
    bool reorders = true;  ///< Two B pictures come between the others, in open GOPs.
    int packets_a_picture = 80;
    Duration lead = 600ms;  ///< From the PCR to the DTS.
    bool scrambled = false;
    bool names_ecms = false;
    bool sends_ecms = false;
    Pcr origin{Pcr::kWrap - std::chrono::seconds{7}};

    /// The packets of the next 40 ms.
    std::vector<Packet> next() {
        std::vector<Packet> packets;
        const int index = !reorders ? number : number % 3 == 0 ? number + 2 : number - 1;
        const bool is_intra = number % gop == 0;
        if (number % 3 == 1) {
            add_table(tables::kPatPid, encode(tables::Pat{.programs = {{1, kPmt}}}), packets);
            const Bytes access = names_ecms ? Bytes{0x09, 4, 0, 1, 0xE7, 0} : Bytes{};
            add_table(kPmt, encode(tables::Pmt{1, kVideo, access, {{0x02, kVideo}, {0x03, kAudio}}}), packets);
            if (sends_ecms) {
                add_table(Pid{0x700}, {0x80, 0, {Bytes(8)}}, packets);
            }
        }
        const Pcr clock = time_of(number) + -std::chrono::floor<Ticks>(lead);
        const Bytes intra{0, 0, 1, 0xB3, 9, 9, 9, 9, 0, 0, 1, 0, 0, 1 << 3, 9};
        const Bytes other{0, 0, 1, 0, 0, 2 << 3, 9};
        add_pes(kVideo, time_of(index), time_of(reorders ? number - 1 : number), clock, is_intra ? intra : other,
                packets_a_picture * (is_intra ? 4 : 1), packets);
        if (is_intra) {
            packets[packets.size() - packets_a_picture * 4UL].bytes[5] |= 0x40U;
        }
        // The sound is the same in every studio, 200 ms ahead of its time.
        if (const int sound = number - static_cast<int>((lead - 200ms) / kFrame); sound % 3 == 0) {
            add_pes(kAudio, time_of(sound), std::nullopt, std::nullopt, {}, 6, sounds);
        }
        for (int count = 0; count < 2 && !sounds.empty(); ++count, sounds.erase(sounds.begin())) {
            packets.push_back(sounds.front());
        }
        ++number;
        return packets;
    }

    Pcr time_of(int picture) const { return origin + std::chrono::floor<Ticks>(kFrame * picture); }

    void add_table(Pid pid, const tables::Table& table, std::vector<Packet>& into) {
        std::ranges::copy(packets_of(table.sections(0)[0], pid, counters[pid]), std::back_inserter(into));
    }

    static void start_pes(Packet& packet, Pcr pts, std::optional<Pcr> dts, bool is_video, const Bytes& start,
                          int count) {
        packet.set_unit_start();
        packet.bytes[3] |= 0x10U;
        packet.bytes[4] = is_video ? 7 : packet.bytes[4];
        Bytes head;
        Writer{head}
            .u32(is_video ? 0x1E0 : 0x1C0)
            .u16(is_video ? 0 : count * 184 - 6)
            .u8(0x80)
            .u8(dts ? 0xC0 : 0x80)
            .u8(10)
            .u8(dts ? 0x31 : 0x21)
            .u32(0x10001)
            .u8(0x11)
            .u32(0x10001)
            .bytes(start);
        std::ranges::copy(head, packet.writable_payload().begin());
        shift_time_stamps(packet, {.pts = Pcr{}}, pts.ticks());
        if (dts) {
            shift_time_stamps(packet, {.dts = Pcr{}}, dts->ticks());
        }
    }

    void add_pes(Pid pid, Pcr pts, std::optional<Pcr> dts, std::optional<Pcr> pcr, const Bytes& start, int count,
                 std::vector<Packet>& into) {
        for (int at = 0; at < count; ++at) {
            Packet& packet = into.emplace_back(at == 0 && pcr ? Packet::pcr_only(pid, *pcr) : Packet::blank(pid));
            if (at == 0) {
                start_pes(packet, pts, dts, pcr.has_value(), start, count);
            } else {
                std::ranges::copy(
                    std::array{static_cast<std::uint8_t>(number | 0x80), static_cast<std::uint8_t>(at | 0x80)},
                    &packet.bytes[100]);
            }
            packet.set_counter(counters[pid]++);
            packet.bytes[3] |= scrambled ? 0x80U : 0U;
        }
    }

    int number = 0;
    std::map<Pid, unsigned> counters;
    std::vector<Packet> sounds;
};

}  // namespace headroom::test::zapping
