#pragma once

#include <headroom/section.hpp>
#include <map>

#include "mpeg/tables/pmt.hpp"
#include "mpeg/video/picture_reader.hpp"

namespace headroom::tuner {

/// Calls `take` with each packet of a datagram's payload, which may have 188, 204 or 208 bytes to a packet.
template <typename Take>
void for_each_packet(ByteView payload, const Take& take) {
    const std::size_t size = payload.size();
    const std::size_t stride = size % 188 == 0 ? 188 : size % 204 == 0 ? 204 : 208;
    for (std::size_t at = 0; at + kPacketSize <= size; at += stride) {
        if (payload[at] == kSyncByte) {
            take(packets_in(payload.subspan(at))[0]);
        }
    }
}

/// Follows the first programme of a stream: its tables, and where its pictures start. In a programme without video,
/// each PES packet of the first audio counts as a picture that a decoder can start at.
class ProgramTracker {
public:
    /// Where a packet is. The caller chooses the numbers, which rise.
    using Place = std::int64_t;

    struct Picture {
        Place place = 0;
        std::optional<Pcr> pts;
        bool is_entry = false;       ///< A random access point.
        Place tables_from = 0;       ///< From here on come a PAT, the PMT and any ECM, all before the picture.
        std::vector<Packet> tables;  ///< The last of each.
    };

    struct Findings {
        bool picture_ended = false;   ///< The last that was judged is whole.
        bool picture_judged = false;  ///< `picture()` has it.
        bool layout_changed = false;
    };

    Findings push(const Packet& packet, Place place);

    const Picture& picture() const { return picture_; }
    const std::optional<tables::Pmt>& pmt() const { return pmt_; }
    /// The NULL PID while there is none.
    Pid picture_pid() const { return lead_.pid; }
    std::uint8_t picture_type() const { return lead_.stream_type; }
    bool has_video() const { return has_video_; }
    bool is_scrambled() const { return scrambled_; }
    bool is_audio(Pid pid) const { return std::ranges::count(audio_, pid) > 0; }
    bool is_table(Pid pid) const { return pid == tables::kPatPid || tables_.contains(pid); }

private:
    struct TablePid {
        SectionAssembler assembler;
        std::vector<Packet> whole;
        std::vector<Packet> begun;
        Place whole_from = 0;
        Place begun_from = 0;
        std::uint64_t heard_at = 0;  // In pictures.
    };

    bool push_table(TablePid& table, const Packet& packet, Place place);
    bool read_pat(const Section& section);
    bool read_pmt_on(Pid pid, const Section& section);
    bool read_pmt(const Section& section);
    void begin_picture(const Packet& packet, Place place);

    TablePid pat_;
    std::map<Pid, TablePid> tables_;  // PMTs and ECMs.
    Bytes pat_body_;
    Bytes pmt_body_;
    Pid pmt_pid_;
    std::optional<tables::Pmt> pmt_;
    tables::Component lead_;
    std::vector<Pid> audio_;
    std::vector<Pid> ecms_;
    bool has_video_ = false;
    bool scrambled_ = false;
    video::PictureReader reader_;
    Picture picture_;
    std::uint64_t pictures_ = 0;
    bool is_open_ = false;
};

}  // namespace headroom::tuner
