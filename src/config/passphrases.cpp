#include "config/passphrases.hpp"

#include <algorithm>
#include <map>
#include <vector>

#include "base/text/words.hpp"

namespace headroom::lineup {
namespace {

struct FoundPassphrase {
    std::string_view value;
    std::string peer;  ///< From `srt://` to the query.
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

template <typename Choose>
std::string replace_passphrases(std::string_view text, const Choose& choose) {
    std::string result;
    const char* done = text.data();
    for (const FoundPassphrase& each : passphrases_in(text)) {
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
    for (const FoundPassphrase& each : passphrases_in(original)) {
        peers[each.peer].values.push_back(each.value);
    }
    for (const FoundPassphrase& each : passphrases_in(text)) {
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
