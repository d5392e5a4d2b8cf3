#pragma once

#include "app/check_features.hpp"
#include "app/check_inputs.hpp"

namespace headroom::cli {

/// The network as the planner makes it from the inputs that have been read.
class NetworkSummary {
public:
    NetworkSummary(const lineup::Lineup& lineup, const Scans& scans, const FeatureSummary& features);

    /// Prints a warning for each thing that would confuse a television.
    void warn() const;
    /// What a television would find by scanning it.
    std::string scan_text() const;

private:
    /// What the tables of the network do not say of a service.
    struct Details {
        std::string languages;
        std::string guide;
    };

    void add_multiplex(const lineup::Output& output, const Scans& scans, const FeatureSummary& features);
    void add_passthrough(const lineup::Output& output, const Scans& scans);
    std::vector<std::string> service_cells(const std::string& output, const mux::MultiplexEntry& entry,
                                           const mux::MultiplexEntry::Service& service) const;
    std::string channels_text(const mux::NetworkServiceList& all) const;

    const lineup::Lineup* lineup_;
    mux::NetworkServiceList entries_;
    std::map<std::pair<std::string, std::uint16_t>, Details> details_;  // By output and service number.
    std::set<std::string> unread_;
};

}  // namespace headroom::cli
