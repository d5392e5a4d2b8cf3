#pragma once

#include "config/lineup.hpp"
#include "core/stage/section_cycle.hpp"
#include "core/stage/stage_data.hpp"

namespace headroom::psi {

/// Repeats the `sections` of an output on their PIDs.
class SectionFileSender {
public:
    using CycleOf = std::function<mux::SectionCycle&(Pid)>;

    /// Tells its tables in a cycle from those that Headroom makes.
    static bool owns(const mux::SectionCycle::Key& key) { return key.first == kNoTableId; }

    /// True if the files are not those that `publish` last had.
    bool is_outdated(const mux::SectionFiles& files) const { return files.by_path != files_.by_path; }
    void set_files(const mux::SectionFiles& files) { files_ = files; }
    /// It touches only the cycles whose files or settings have changed.
    void publish(const lineup::Output& output, const CycleOf& cycle_of, Instant now);

    /// Says which files go round more slowly than the lineup asks.
    const std::vector<std::string>& remarks() const { return remarks_; }

private:
    static constexpr std::uint8_t kNoTableId = 0xFF;

    struct Sending {
        Pid pid;
        std::shared_ptr<const std::vector<Bytes>> sections;
        Duration period;
        bool operator==(const Sending&) const = default;
    };

    mux::SectionFiles files_;
    std::vector<Sending> sending_;
    std::vector<std::string> remarks_;
};

}  // namespace headroom::psi
