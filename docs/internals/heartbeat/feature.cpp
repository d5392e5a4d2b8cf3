// An example of a feature: a stage that sends a numbered section at a fixed interval. See ../extending.md.
#include "daemon/feature.hpp"

#include "base/report/field.hpp"
#include "config/read_stage.hpp"
#include "core/stage/injector.hpp"
#include "core/stage/stage.hpp"
#include "mpeg/section_packer.hpp"

namespace headroom::heartbeat {

using namespace std::chrono_literals;

/// The planner gives the stage another PID if this one is taken.
constexpr Pid kUsualPid{0x1E80};

/// What the lineup says of one stage. lineup::StageSettings explains the functions.
struct Settings {
    Duration interval = 1s;
    std::optional<std::uint16_t> service;

    std::string key() const { return "heartbeat " + std::to_string(service.value_or(0)); }
    std::string spell() const;
    std::unique_ptr<mux::Stage> make() const;
    bool operator==(const Settings&) const = default;
};

/// Each row reads a key, shows it in a dry run, and describes it in the JSON Schema.
const lineup::Keys<Settings>& keys() {
    static const lineup::Keys<Settings> rows{
        {"heartbeat"},
        {
            lineup::duration_key("interval", &Settings::interval, 100ms, 1h, "The time between beats; by default 1s."),
            lineup::stage_service_key<Settings>("The service whose PMT lists the beats."),
        }};
    return rows;
}

struct Status {
    std::uint32_t beats = 0;
};

/// Each row gives a key of the status, its entry in the OpenAPI document, and here a metric too.
const report::Table& table_of(const Status* /*type*/) {
    static const report::Table rows = report::make_table<Status>(
        "", {
                report::field("beats", &Status::beats, "Heartbeats sent.").counter("stage_beats"),
            });
    return rows;
}

/// It runs on a worker, so it does no I/O and reads no clock.
class HeartbeatStage final : public mux::Stage, mux::PacketSource {
public:
    HeartbeatStage() { injector_.set_sources({this}, mux::kSystemLeak); }

    void configure(const lineup::Stage& settings, Instant /*now*/) override {
        settings_ = settings.get<Settings>();
        wants_grant_ = true;
    }
    void update_data(const mux::StageData& /*stage_data*/, Instant /*now*/) override {}

    mux::PsiRequest psi_request() const override {
        return {.service = settings_.service, .components = {{tables::kPrivateSections, kUsualPid}}};
    }
    bool wants_grant() const override { return wants_grant_; }
    void place(const mux::PidGrant& grant, Instant now) override {
        grant_ = grant;
        wants_grant_ = false;
        next_beat_ = std::max(next_beat_, now);
        injector_.wake();
    }

    void process(mux::Batch& batch) override { injector_.process(batch); }
    mux::StageStatus status(Instant now) const override {
        return {.name = "heartbeat",
                .packets = injector_.packets(),
                .starved = injector_.starved(now),
                .pids = grant_.pids,
                .obstacle = grant_.obstacle,
                .details = report::Details{status_}};
    }

private:
    // The Injector calls these two when it has a free slot.
    Instant ready_at() const override {
        return grant_.pids.empty() ? kNever : std::max(next_beat_, grant_.signalled_at);
    }
    void fill(Packet& packet, Instant now) override {
        constexpr std::uint8_t kTableId = 0x90;
        SectionPacker packer;
        packer.push(make_section({kTableId, static_cast<std::uint16_t>(++status_.beats)}, {}));
        packet = Packet::blank(grant_.pids[0]);
        packer.fill(packet);
        next_beat_ = now + settings_.interval;
    }

    Settings settings_;
    Status status_;
    mux::PidGrant grant_;
    bool wants_grant_ = true;
    Instant next_beat_ = kLongAgo;
    mux::Injector injector_;
};

std::string Settings::spell() const {
    return "heartbeat: " + lineup::spell_mapping(keys().spell(*this));
}

std::unique_ptr<mux::Stage> Settings::make() const {
    return std::make_unique<HeartbeatStage>();
}

lineup::Stage read_stage(const lineup::Field& field, lineup::Reading& reading) {
    return keys().read(field, reading);
}

/// The list in src/app/features.inc calls this.
const control::Feature& feature() {
    static const control::Feature description{.section = {.stages = {{{"heartbeat", lineup::schema::mapping(keys()),
                                                                       "A numbered section at a fixed interval."},
                                                                      read_stage}}},
                                              .stage_fields = report::table_for<Status>};
    return description;
}

}  // namespace headroom::heartbeat
