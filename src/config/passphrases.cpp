#include "config/passphrases.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <vector>

#include "base/text/words.hpp"

namespace headroom::lineup {
namespace {

struct FoundPassphrase {
    std::string_view value;
    std::string peer;  ///< The address up to its query, and for other secrets which part of it they are.
};

std::vector<FoundPassphrase> passphrases_in(std::string_view text) {
    constexpr std::string_view kKey = "passphrase=";
    constexpr std::size_t kLongestAddress = 2048;
    const std::string plain = lower(text);
    std::vector<FoundPassphrase> found;
    for (std::size_t at = plain.find(kKey); at != std::string::npos; at = plain.find(kKey, at)) {
        std::string_view before =
            std::string_view{plain}.substr(at - std::min(at, kLongestAddress), std::min(at, kLongestAddress));
        before.remove_prefix(std::min(before.size(), before.rfind("srt://")));
        at += kKey.size();
        found.push_back({text.substr(at, text.find_first_of(kEndsOfPassphrase, at) - at),
                         std::string{before.substr(0, before.find('?'))}});
        at += found.back().value.size();
    }
    return found;
}

bool is_credential(std::string_view name) {
    constexpr std::array<std::string_view, 11> kSigns{"token",  "key",  "pass", "pwd",    "auth",   "sig",
                                                      "secret", "hdnt", "hash", "policy", "session"};
    return std::ranges::any_of(kSigns,
                               [&](std::string_view sign) { return name.find(sign) != std::string_view::npos; });
}

/// The password, the stream key of RTMP, and the options whose names suggest a credential. `rest` follows `://`.
void add_credentials(const std::string& scheme, std::string_view rest, std::vector<FoundPassphrase>& found) {
    const std::size_t at_sign = rest.substr(0, rest.find_first_of("/?")).rfind('@');
    const std::string_view user = at_sign == std::string_view::npos ? "" : rest.substr(0, at_sign);
    rest.remove_prefix(at_sign + 1);
    std::string_view place = rest.substr(0, rest.find('?'));
    rest.remove_prefix(place.size());
    std::string_view stream_key;
    if (scheme == "rtmp" && std::ranges::count(place, '/') >= 2) {
        stream_key = place.substr(place.rfind('/') + 1);
        place.remove_suffix(stream_key.size());
    }
    const auto add = [&](std::string_view value, const std::string& part) {
        if (!value.empty()) {
            found.push_back({value, scheme + "://" + lower(place) + " " + part});
        }
    };
    add(user.find(':') == std::string_view::npos ? "" : user.substr(user.find(':') + 1), "password");
    add(stream_key, "stream key");
    while (!rest.empty()) {
        const std::string_view option = rest.substr(0, rest.find('&', 1));
        const std::size_t equals = std::min(option.find('='), option.size() - 1);
        if (const std::string name = lower(option.substr(1, equals)); is_credential(name)) {
            add(option.substr(equals + 1), name);
        }
        rest.remove_prefix(option.size());
    }
}

/// In the order of the text.
std::vector<FoundPassphrase> secrets_in(std::string_view text) {
    constexpr std::array<std::string_view, 5> kSchemes{"http", "https", "rtsp", "rtmp", "rist"};
    constexpr std::size_t kLongestScheme = 5;
    constexpr std::size_t kLongestUrl = 8192;
    std::vector<FoundPassphrase> found = passphrases_in(text);
    for (std::size_t at = text.find("://"); at != std::string_view::npos; at = text.find("://", at)) {
        const std::string before = lower(text.substr(at - std::min(at, kLongestScheme), std::min(at, kLongestScheme)));
        const auto* scheme =
            std::ranges::find_if(kSchemes, [&](std::string_view each) { return before.ends_with(each); });
        if (scheme == kSchemes.end()) {
            at += 3;
            continue;
        }
        // Only the quotation mark that opened it ends it. In a list, a comma may be all that parts it from the next.
        const char before_it = at > scheme->size() ? text[at - scheme->size() - 1] : ' ';
        const std::string ends = std::string{" \t\r\n"} + (before_it == '\'' ? '\'' : '"');
        at += 3;
        std::string_view rest = text.substr(at, std::min(text.size() - at, kLongestUrl));
        rest = rest.substr(0, rest.find_first_of(ends));
        if (const std::size_t next = rest.find("://"); next != std::string_view::npos) {
            rest = rest.substr(0, rest.rfind(',', next));
        }
        add_credentials(std::string{*scheme}, rest.substr(0, rest.find_last_not_of(",]}") + 1), found);
        at += rest.size();
    }
    std::ranges::stable_sort(found, std::less{}, [](const FoundPassphrase& each) { return each.value.data(); });
    const char* done = text.data();
    std::vector<FoundPassphrase> apart;
    for (FoundPassphrase& each : found) {
        if (each.value.data() >= done) {
            done = each.value.data() + each.value.size();
            apart.push_back(std::move(each));
        }
    }
    return apart;
}

template <typename Choose>
std::string replace_passphrases(std::string_view text, const Choose& choose) {
    std::string result;
    const char* done = text.data();
    for (const FoundPassphrase& each : secrets_in(text)) {
        result.append(done, each.value.data()).append(choose(each));
        done = each.value.data() + each.value.size();
    }
    return result.append(done, text.data() + text.size());
}

}  // namespace

std::string mask_passphrases(std::string_view text) {
    return replace_passphrases(text, [](const FoundPassphrase&) { return kMask; });
}

std::string unmask_passphrases(std::string_view text, std::string_view original) {
    struct Peer {
        std::vector<std::string_view> values;
        std::size_t wanted = 0;
        std::size_t seen = 0;
    };
    std::map<std::string, Peer> peers;
    for (const FoundPassphrase& each : secrets_in(original)) {
        peers[each.peer].values.push_back(each.value);
    }
    for (const FoundPassphrase& each : secrets_in(text)) {
        ++peers[each.peer].wanted;
    }
    return replace_passphrases(text, [&](const FoundPassphrase& each) {
        Peer& peer = peers[each.peer];
        const std::size_t place = peer.seen++;
        if (each.value != kMask || peer.values.empty()) {
            return each.value;
        }
        // Several for one peer go by their order, if that can still tell them apart.
        const bool are_alike = std::ranges::adjacent_find(peer.values, std::not_equal_to{}) == peer.values.end();
        return peer.wanted == peer.values.size() ? peer.values[place] : are_alike ? peer.values[0] : kMask;
    });
}

}  // namespace headroom::lineup
