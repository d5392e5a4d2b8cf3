#include "mpeg/tuner/programme_writer.hpp"

namespace headroom::tuner {

void ProgrammeWriter::push_copy(ByteView payload, Duration time) {
    time_ = time;
    if (!splicer_) {
        splicer_.emplace([this](const Packet& packet) { emit(packet); });
    }
    for_each_packet(payload, [&](const Packet& packet) { splicer_->push_copy(packet); });
    flush();
}

void ProgrammeWriter::push_channel(ByteView payload, Duration time) {
    time_ = time;
    for_each_packet(payload, [&](const Packet& packet) { splicer_ ? splicer_->push_channel(packet) : emit(packet); });
    flush();
}

void ProgrammeWriter::end_copy(bool is_spliced, Duration time) {
    time_ = time;
    if (splicer_ && splicer_->needs_copy()) {
        is_spliced ? splicer_->hand_over() : splicer_->end_copy();
    }
    flush();
}

void ProgrammeWriter::emit(const Packet& packet) {
    if (!needs_copy() && !std::exchange(has_spliced_, true)) {
        report_->splices.push_back({true, time_, report_->written_bytes});
    }
    if (!report_->first_picture) {
        const ProgramTracker::Findings findings = tracker_.push(packet, 0);
        if (findings.picture_ended && in_first_picture_) {
            report_->first_picture = time_;
        }
        in_first_picture_ = in_first_picture_ || (findings.picture_judged && tracker_.picture().is_entry);
    }
    packets_.push_back(packet);
    report_->written_bytes += kPacketSize;
}

void ProgrammeWriter::flush() {
    if (!packets_.empty()) {
        write_(packets_);
        packets_.clear();
    }
}

}  // namespace headroom::tuner
