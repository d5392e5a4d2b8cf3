#include "features/vod/settings.hpp"

#include <arpa/inet.h>

#include <algorithm>

#include "base/text/units.hpp"
#include "base/text/words.hpp"

namespace headroom::vod {

std::vector<assets::Insertion> insertions_for(const std::vector<MappedAsset>& mapping,
                                              const std::vector<std::string>& capabilities) {
    const auto are_met = [&](const std::vector<std::string>& needs) {
        return std::ranges::all_of(needs, [&](const std::string& need) {
            return std::ranges::count(capabilities, plain_name(need), plain_name) > 0;
        });
    };
    std::vector<assets::Insertion> insertions;
    for (const MappedAsset& entry : mapping) {
        const auto variant = std::ranges::find_if(entry.variants, are_met, &Variant::needs);
        assets::Insertion insertion = entry.insertion;
        insertion.asset = variant == entry.variants.end() ? insertion.asset : variant->asset;
        const auto is_same = [&](const assets::Insertion& other) { return same_name(other.asset, insertion.asset); };
        if (are_met(entry.needs) && std::ranges::none_of(insertions, is_same)) {
            insertions.push_back(std::move(insertion));
        }
    }
    return insertions;
}

}  // namespace headroom::vod
