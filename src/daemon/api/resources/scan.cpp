#include "daemon/api/resources.hpp"

namespace headroom::api {

Response get_scan(control::ControlApi& control_api, const Call& /*call*/) {
    struct Row {
        const std::string* output;
        const mux::MultiplexEntry* multiplex;
        const mux::MultiplexEntry::Service* service;
    };
    std::vector<Row> rows;
    for (const auto& [output, multiplex] : control_api.status->service_list()) {
        for (const auto& service : multiplex.services) {
            rows.push_back({&output, &multiplex, &service});
        }
    }
    // A television puts the services that have no channel number last.
    std::ranges::stable_sort(rows, {}, [](const Row& row) {
        return std::pair{!row.service->channel, row.service->channel};
    });
    const auto row_json = [](const Row& row) {
        const auto& [output, multiplex, service] = row;
        return json::object{{"channel", service->channel ? json::value(service->channel->text()) : json::value()},
                            {"name", service->name},
                            {"service_type", service->type},
                            {"visible", service->is_visible},
                            {"scrambled", service->scrambled},
                            {"output", *output},
                            {"number", service->number},
                            {"frequency", multiplex->delivery && multiplex->delivery->frequency > 0
                                              ? json::value(multiplex->delivery->frequency)
                                              : json::value()}};
    };
    return json_response(json::object{{"services", array_of(rows, row_json)}});
}

}  // namespace headroom::api
