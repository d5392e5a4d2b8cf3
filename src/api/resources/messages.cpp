#include "api/resources.hpp"
#include "control/stage_data_source.hpp"
#include "ts/wire.hpp"

namespace headroom::api {

Response post_message(control::ControlApi& control_api, const Call& call) {
    const auto text = call.string("text");
    const auto name = call.string("name");
    const auto output = call.string("output");
    if (!text || !name || !output) {
        return !text ? text.failure() : !name ? name.failure() : output.failure();
    }
    if (!*text) {
        return problem(422, "text: it is missing");
    }
    control::PrivateData::PostedMessage letter{name->value_or(""), output->value_or(""), std::nullopt,
                                               copy_of(bytes_of(**text))};
    if (const json::value* service = call.fields.if_contains("service"); service != nullptr && !service->is_null()) {
        if (!service->is_int64() || service->get_int64() < 1 || service->get_int64() > 65535) {
            return problem(422, "service: it is a number from 1 to 65535");
        }
        letter.service = static_cast<std::uint16_t>(service->get_int64());
    }
    const auto receipt = control_api.stage_data_source().private_data().post(std::move(letter), call.who);
    if (!receipt) {
        return refused(receipt.failure());
    }
    return json_response(json::object{
        {"name", receipt->name},
        {"bytes", (*text)->size()},
        {"outputs", control::array_of(receipt->outputs, [](const std::string& each) { return json::string{each}; })}});
}

}  // namespace headroom::api
