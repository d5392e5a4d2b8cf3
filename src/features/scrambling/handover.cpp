#include "features/scrambling/handover.hpp"

#include "base/bytes/wire.hpp"
#include "base/http/base64.hpp"
#include "base/json/values.hpp"

namespace headroom::scrambling {

json::array encode_key_states(const KeyStates& states, Instant now) {
    return array_of(states, [now](const KeyStates::value_type& entry) {
        const KeyState& state = entry.second;
        return json::object{{"service", entry.first},
                            {"period", state.period},
                            {"age_ms", whole(milliseconds(now - state.start))},
                            {"clear", state.is_clear},
                            {"first", state.is_first},
                            {"words", array_of(state.keys.words, [](const ControlWord& word) {
                                 return json::value(http::base64(text_of(word)));
                             })}};
    });
}

KeyStates decode_key_states(const json::value& value, Instant now) {
    constexpr std::int64_t kOldestMs = 86'400'000;
    KeyStates states;
    for (const json::value& item : list_in(value)) {
        const std::chrono::milliseconds age{std::clamp<std::int64_t>(number_at(item, "age_ms"), -1000, kOldestMs)};
        KeyState state{.period = number_at(item, "period"),
                       .start = now - age,
                       .is_clear = flag_at(item, "clear"),
                       .is_first = flag_at(item, "first")};
        const json::array& words = list_at(item, "words");
        if (words.size() != state.keys.words.size() || state.period < std::ssize(state.keys.words) ||
            state.period > INT64_MAX / 2) {
            continue;
        }
        for (std::size_t at = 0; at < words.size(); ++at) {
            ControlWord& word = state.keys.words.at(at);
            std::ranges::copy(http::from_base64(text_in(words[at])).substr(0, word.size()), word.begin());
        }
        states[static_cast<std::uint16_t>(number_at(item, "service"))] = state;
    }
    return states;
}

}  // namespace headroom::scrambling
