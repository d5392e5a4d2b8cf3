#pragma once

#include <mutex>

#include "core/plan/network_service_list.hpp"

namespace headroom::cluster {

/// Copies between nodes the guides that services have from their inputs, for the EIT of other multiplexes. They are too
/// large and change too often for etcd, so each node asks the others for what is new. Any thread may call it.
class GuideExchange {
public:
    static constexpr char kRequest = 'G';
    /// Sends a request to one node, and returns its answer.
    using Ask = std::function<std::optional<std::string>(const std::string& request)>;

    /// Takes the guides of the outputs that this node sends.
    void offer(const mux::NetworkGuides& own);
    /// The request is given without its first letter.
    std::string answer(std::string_view request) const;

    /// Brings its copy of that node's guides up to date, or nearer to that if there is much to fetch.
    void fetch(const std::string& instance, const Ask& ask);
    /// Forgets the nodes that are not among these.
    void keep_only(const std::set<std::string>& instances);
    /// The guides of all other nodes.
    mux::NetworkGuides foreign() const;

private:
    using ServiceKey = std::pair<std::string, std::uint16_t>;

    struct Offered {
        std::shared_ptr<const mux::ServiceGuide> guide;
        std::int64_t revision = 0;
        std::int64_t events_revision = 0;  // A change of now and next alone does not send the schedule again.
    };
    struct Copy {
        std::int64_t revision = 0;
        mux::NetworkGuides guides;
    };

    mutable std::mutex mutex_;
    std::int64_t revision_ = 0;
    std::map<ServiceKey, Offered> offered_;
    std::map<std::string, Copy> copies_;  // By instance.
};

}  // namespace headroom::cluster
