#pragma once

#include <set>

#include "core/input/input_tables.hpp"
#include "core/plan/memory.hpp"
#include "core/schedule/batch.hpp"
#include "core/stage/stage_data.hpp"
#include "features/carousel/settings.hpp"
#include "features/carousel/stage/carousel_content.hpp"
#include "mpeg/tables/splice.hpp"

namespace headroom::carousel {

/// Knows which events of a stage's carousels are active: by the wall clock, by the API's tags, and by the SCTE 35 cues
/// that go by.
class Timetable {
public:
    void configure(const CarouselStageSettings& settings) { settings_ = settings; }
    /// It takes effect with the next batch.
    void update_data(const mux::StageData& stage_data);
    /// True if `active` has changed.
    bool advance(const mux::Batch& batch);

    /// Each carousel, with only its active events.
    const std::vector<CarouselContent>& active() const { return active_; }
    /// How many more would be active, if a PMT had room for them.
    std::size_t crowded_out() const { return crowded_out_; }
    /// Nothing until a PAT has gone by.
    std::optional<std::uint16_t> transport_stream_id() const { return transport_stream_id_; }

    void recall(const mux::Memory& memory);
    bool remember(mux::Memory& memory);

private:
    using Tag = std::pair<std::uint16_t, std::uint32_t>;  // And its service.
    struct CuePid {
        std::uint16_t service;
        Pid clock_pid;
        SectionAssembler assembler;
        std::vector<tables::SpliceEvent> early;  // They have come before its first PCR.
    };

    void watch(const Packet& packet, WallTime time);
    void follow_tables();
    void take_cue(CuePid& source, const tables::SpliceEvent& cue, WallTime now);
    TagSpan span_of(const CarouselContent& carousel, const EventSettings& event) const;
    bool review(WallTime now);
    void fit_into_a_pmt(std::vector<CarouselContent>& active);

    CarouselStageSettings settings_;
    std::size_t crowded_out_ = 0;
    std::vector<std::shared_ptr<const CarouselContent>> carousels_;
    std::map<std::uint32_t, TagSpan> posted_;
    std::map<Tag, TagSpan> cued_;
    std::set<Tag> awaited_;
    bool has_unsaved_cues_ = false;

    mux::InputTables tables_{true};
    std::uint64_t generation_ = 0;
    std::optional<std::uint16_t> transport_stream_id_;
    std::map<Pid, CuePid> cue_pids_;
    std::map<Pid, std::pair<Pcr, WallTime>> clocks_;

    std::vector<CarouselContent> active_;
    WallTime reviewed_;
    WallTime next_review_;
};

}  // namespace headroom::carousel
