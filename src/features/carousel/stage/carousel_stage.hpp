#pragma once

#include "base/report/table.hpp"
#include "core/stage/stage.hpp"
#include "features/carousel/settings.hpp"
#include "features/carousel/stage/carousel_content.hpp"
#include "features/carousel/stage/carousel_scheduler.hpp"
#include "features/carousel/stage/carousel_versions.hpp"
#include "features/carousel/stage/timetable.hpp"

namespace headroom::carousel {

/// An event that is on air.
struct EventStatus {
    std::string carousel;
    std::string name;
    std::uint32_t id = 0;
    Pid pid;
    std::optional<double> rotation_seconds;
};

struct CarouselStatus {
    std::vector<EventStatus> events;
    std::uint64_t dropped = 0;  ///< Datagrams that found no room.
};

const report::Table& table_of(const EventStatus*);
const report::Table& table_of(const CarouselStatus*);

/// What the two formats of the `carousel` stage share. When the active events change, it asks for their PIDs, and then
/// puts them on air.
class CarouselStage : public mux::Stage {
public:
    void configure(const lineup::Stage& settings, Instant now) final;
    void update_data(const mux::StageData& stage_data, Instant /*now*/) final { timetable_.update_data(stage_data); }
    mux::PsiRequest psi_request() const final { return psi_request_; }
    bool wants_grant() const final { return wants_grant_; }
    void place(const mux::PidGrant& grant, Instant now) final;
    void process(mux::Batch& batch) final;
    mux::StageStatus status(Instant now) const final;
    void recall(const mux::Memory& memory, bool after_crash) final;
    bool remember(mux::Memory& memory) final;

protected:
    /// The components that the active events need, with their names.
    virtual mux::PsiRequest ask() = 0;
    /// Gives the scheduler the active events. `pids` is by those names, and empty while it must stay off.
    virtual void arrange(const std::map<std::string, Pid>& pids, Instant now) = 0;
    virtual void poll(Instant /*now*/) {}
    virtual void describe(CarouselStatus& status) const = 0;

    const CarouselStageSettings& settings() const { return settings_; }
    const mux::PidGrant& grant() const { return grant_; }
    const Timetable& timetable() const { return timetable_; }
    CarouselVersions& versions() { return versions_; }
    CarouselScheduler& scheduler() { return scheduler_; }

private:
    void rearrange(Instant now);

    CarouselStageSettings settings_;
    Timetable timetable_;
    CarouselVersions versions_;
    CarouselScheduler scheduler_;
    mux::PsiRequest psi_request_;
    mux::PidGrant grant_;
    bool wants_grant_ = false;
    bool has_new_settings_ = false;
};

/// The name of an event's component, and the PID that it would like.
inline std::string component_name(const Event& event) {
    return std::to_string(event.id);
}
/// Events take turns at a few PIDs, since each that has been used keeps its versions and its counters.
inline Pid usual_pid(const Event& event) {
    return Pid{0x1A00 + event.id % 0x100};
}

}  // namespace headroom::carousel
