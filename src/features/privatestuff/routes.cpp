#include "daemon/api/routes.hpp"

#include "base/bytes/wire.hpp"
#include "daemon/api/resources.hpp"
#include "daemon/feature_set.hpp"
#include "features/privatestuff/private_data.hpp"

namespace headroom::privatestuff {
namespace {

api::Response post_message(control::ControlApi& control_api, const api::Call& call) {
    const auto text = call.string("text");
    const auto name = call.string("name");
    const auto output = call.string("output");
    if (!text || !name || !output) {
        return !text ? text.failure() : !name ? name.failure() : output.failure();
    }
    if (!*text) {
        return api::problem(422, "text: it is missing");
    }
    PrivateData::PostedMessage posted{name->value_or(""), output->value_or(""), std::nullopt,
                                      copy_of(bytes_of(**text))};
    if (const json::value* service = call.fields.if_contains("service"); service != nullptr && !service->is_null()) {
        if (!service->is_int64() || service->get_int64() < 1 || service->get_int64() > 65535) {
            return api::problem(422, "service: it is a number from 1 to 65535");
        }
        posted.service = static_cast<std::uint16_t>(service->get_int64());
    }
    const auto receipt = control_api.features->get<PrivateData>().post(std::move(posted), call.who);
    if (!receipt) {
        return api::refused(receipt.failure());
    }
    return api::json_response(json::object{
        {"name", receipt->name},
        {"bytes", (*text)->size()},
        {"outputs", array_of(receipt->outputs, [](const std::string& each) { return json::string{each}; })}});
}

}  // namespace

void add_routes(std::vector<api::Route>& routes) {
    routes.insert(routes.end(),
                  {
                      {"POST", "/api/v1/messages", post_message, {}, {"text", "name", "output", "service"}},
                  });
}

}  // namespace headroom::privatestuff
