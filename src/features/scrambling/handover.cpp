#include "features/scrambling/handover.hpp"

#include "base/bytes/wire.hpp"
#include "base/http/base64.hpp"
#include "base/json/values.hpp"

namespace headroom::scrambling {
namespace {

json::value encode_bytes(ByteView bytes) {
    return json::value(http::base64(text_of(bytes)));
}

json::object encode_ecm(const std::pair<const std::string, std::shared_ptr<const Ecm>>& entry) {
    return {{"system", entry.first},
            {"packets", encode_bytes(bytes_of(entry.second->packets))},
            {"repetition_ms", whole(milliseconds(entry.second->timing.repetition))}};
}

Duration duration_at(const json::value& value, std::string_view key, std::int64_t least) {
    constexpr std::int64_t kDay = 86'400'000;
    return std::chrono::milliseconds{std::clamp(number_at(value, key), least, kDay)};
}

void decode_ecm(const json::value& value, ServiceKeys& into) {
    const std::string bytes = http::from_base64(text_at(value, "packets"));
    if (const std::span<const Packet> packets = packets_in(bytes_of(bytes)); !packets.empty()) {
        into.ecms[text_at(value, "system")] = std::make_shared<const Ecm>(
            Ecm{{packets.begin(), packets.end()}, {.repetition = duration_at(value, "repetition_ms", 1)}});
    }
}

}  // namespace

json::array encode_key_states(const KeyStates& states, Instant now) {
    return array_of(states, [now](const KeyStates::value_type& entry) {
        const KeyState& state = entry.second.state;
        return json::object{{"service", entry.first},
                            {"period", state.period},
                            {"age_ms", whole(milliseconds(now - state.start))},
                            {"clear", state.is_clear},
                            {"words", array_of(state.keys.words, encode_bytes)},
                            {"ecms", array_of(entry.second.ecms, encode_ecm)}};
    });
}

KeyStates decode_key_states(const json::value& value, Instant now) {
    KeyStates states;
    for (const json::value& item : list_in(value)) {
        ServiceKeys keys{{.period = number_at(item, "period"),
                          .start = now - duration_at(item, "age_ms", -1000),
                          .is_clear = flag_at(item, "clear")}};
        auto& words = keys.state.keys.words;
        const json::array& given = list_at(item, "words");
        if (given.size() != words.size() || keys.state.period < std::ssize(words) ||
            keys.state.period > INT64_MAX / 2) {
            continue;
        }
        for (std::size_t at = 0; at < words.size(); ++at) {
            std::ranges::copy(http::from_base64(text_in(given[at])).substr(0, words.at(at).size()),
                              words.at(at).begin());
        }
        for (const json::value& ecm : list_at(item, "ecms")) {
            decode_ecm(ecm, keys);
        }
        states[static_cast<std::uint16_t>(number_at(item, "service"))] = std::move(keys);
    }
    return states;
}

}  // namespace headroom::scrambling
