#include "core/input/component_reader.hpp"

#include "mpeg/pes.hpp"
#include "mpeg/tables/component_kind.hpp"
#include "mpeg/video/random_access.hpp"

namespace headroom::mux {

std::optional<ComponentType> ComponentType::of(const tables::Component& component, const tables::Pmt& pmt) {
    const tables::Coding coding = coding_of(component, pmt);
    const bool is_video = coding.kind == tables::Kind::video && !has_still_pictures(component);
    const ComponentType type{is_video ? video::codec_of(component.stream_type) : video::Codec::other,
                             audio::syntax_of(coding.name)};
    return type == ComponentType{} || component.pid == kNullPid ? std::nullopt : std::optional{type};
}

Pid main_component_of(const tables::Pmt& pmt) {
    Pid first_audio;
    for (const tables::Component& component : pmt.components) {
        const auto type = ComponentType::of(component, pmt);
        if (type && !type->audio) {
            return component.pid;
        }
        first_audio = type && first_audio == kNullPid ? component.pid : first_audio;
    }
    return first_audio;
}

Pid clock_pid_of(const tables::Pmt& pmt) {
    return pmt.pcr_pid != kNullPid || pmt.has_conditional_access() ? pmt.pcr_pid : main_component_of(pmt);
}

ComponentReader::ComponentReader(const ComponentType& type) : type_{type} {
    if (type.audio) {
        frames_.emplace(*type.audio);
    }
}

void ComponentReader::restart() {
    window_flags_ = 0;
    if (frames_) {
        frames_->restart();
    }
}

void ComponentReader::note_loss() {
    window_flags_ |= PacketRecord::kWindowIsEstimate;
    if (frames_) {
        frames_->note_loss();
    }
}

void ComponentReader::set_window(const std::optional<DecoderWindow>& window, bool is_estimate) {
    window_ = window.value_or(DecoderWindow{});
    window_flags_ = (window ? PacketRecord::kHasWindow : 0) | (is_estimate ? PacketRecord::kWindowIsEstimate : 0);
}

ComponentReader::Outcome ComponentReader::push_slowly(const Packet& packet, PacketRecord& record, unsigned step) {
    Outcome outcome = Outcome::in_turn;
    if (std::exchange(has_counter_, true) && step != 1 && !packet.discontinuity()) {
        outcome = step == 0 && !packet.unit_start() ? Outcome::repeated : Outcome::after_loss;
    }
    if (packet.scrambled()) {
        restart();
    } else if (outcome == Outcome::after_loss) {
        note_loss();
    }
    if (frames_ && outcome != Outcome::repeated) {
        const auto window = frames_->push(packet);
        set_window(window, frames_->is_estimating());
    } else if (!frames_ && packet.unit_start()) {
        start_picture(packet, record);
    }
    complete(record);
    return outcome;
}

void ComponentReader::start_picture(const Packet& packet, PacketRecord& record) {
    const auto lead = std::chrono::duration_cast<DecoderWindow::Lead>(longest_stay(type_.video));
    const auto header = read_pes_header(packet);
    const auto dts = header ? header->decode_time() : std::nullopt;
    // A DTS that steps back is wrong unless the next bears it out. A PTS alone steps back where pictures are reordered.
    const Duration reordering = dts && header->dts ? Duration::zero() : kLongestReordering;
    const bool steps_back =
        dts && (window_flags_ & PacketRecord::kHasWindow) != 0 && window_.deadline - TimeStamp{*dts} > reordering;
    // A PES packet without a time stamp holds the rest of the last picture, or a later one.
    if (dts || !header || header->stamps_cut_off) {
        set_window(dts ? std::optional{DecoderWindow{TimeStamp{*dts}, {lead, lead}}} : std::nullopt, steps_back);
    } else {
        note_loss();
    }
    if (video::is_random_access_point(packet, type_.video)) {
        record.flags |= PacketRecord::kRandomAccess;
    }
}

}  // namespace headroom::mux
