#include "transports/segments/first_program.hpp"

#include "base/bytes/wire.hpp"

namespace headroom::transports {

bool FirstProgram::push(const Packet& packet) {
    bool has_pmt = false;
    const bool is_pat = packet.pid() == tables::kPatPid;
    (is_pat ? pat_sections_ : pmt_sections_).push(packet, [&](ByteView bytes) {
        const auto section = Section::parse(bytes);
        if (!section || !section->current() || section->table_id() != (is_pat ? tables::kPatId : tables::kPmtId)) {
            return;
        }
        if (is_pat) {
            const auto pat = tables::decode_pat({tables::kPatId, section->extension(), {copy_of(section->body())}});
            if (pat && !pat->programs.empty()) {
                transport_stream_id_ = pat->transport_stream_id;
                entry_ = pat->programs.front();
            }
        } else if (auto pmt = tables::decode_pmt(*section); pmt && entry_ && pmt->program == entry_->program) {
            layout_ = {transport_stream_id_, entry_->pmt_pid, std::move(*pmt)};
            has_pmt = true;
        }
    });
    return has_pmt;
}

std::optional<ProgramLayout> FirstProgram::layout_in(std::span<const Packet> packets) const {
    FirstProgram ahead = *this;
    for (const Packet& packet : packets) {
        if (ahead.reads(packet.pid()) && ahead.push(packet)) {
            break;
        }
    }
    return ahead.layout_;
}

}  // namespace headroom::transports
