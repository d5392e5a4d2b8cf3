#include "daemon/feature.hpp"

#include "features/cluster/cluster_node.hpp"
#include "features/cluster/settings.hpp"

namespace headroom::cluster {

const control::Feature& feature() {
    static const control::Feature description{.section = section(),
                                              .start = control::start_in_daemon<ClusterNode>,
                                              .add_routes = add_routes,
                                              .add_commands = add_commands};
    return description;
}

}  // namespace headroom::cluster
