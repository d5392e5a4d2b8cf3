#include "transports/http/variant_choice.hpp"

#include <fmt/format.h>

#include "base/text/units.hpp"

namespace headroom::transports::hls {
namespace {

constexpr std::size_t kMostRenditions = 8;

bool names_any(const Variant& variant, std::initializer_list<std::string_view> codecs) {
    return std::ranges::any_of(codecs,
                               [&](std::string_view each) { return variant.codecs.find(each) != std::string::npos; });
}

bool may_have_video(const Variant& variant) {
    return variant.height > 0 || variant.codecs.empty() || names_any(variant, {"avc", "hvc", "hev", "mp2v"});
}

void add_renditions(const MasterPlaylist& master, const std::vector<std::string>& languages, Choice& choice) {
    std::vector<AudioRendition> offered;
    std::ranges::copy_if(master.renditions, std::back_inserter(offered),
                         [&](const AudioRendition& each) { return each.group == choice.variant.audio_group; });
    std::ranges::stable_sort(offered, std::greater{}, &AudioRendition::is_default);
    for (const std::string& language : offered.empty() ? std::vector<std::string>{} : languages) {
        if (const auto found = std::ranges::find(offered, language, &AudioRendition::language);
            found != offered.end()) {
            choice.renditions.push_back(*found);
        } else {
            choice.left_out += (choice.left_out.empty() ? "sound in " : ", ") + language;
        }
    }
    if (choice.renditions.empty()) {  // Sound in another language is better than none.
        offered.resize(std::min(offered.size(), languages.empty() ? kMostRenditions : 1));
        choice.renditions = std::move(offered);
    }
    std::erase_if(choice.renditions,
                  [&](const AudioRendition& each) { return each.uri.empty() || each.uri == choice.variant.uri; });
}

}  // namespace

Result<Choice> choose_variant(const MasterPlaylist& master, const HttpSettings& settings) {
    std::vector<Variant> variants = master.variants;
    if (std::ranges::any_of(variants, may_have_video)) {
        std::erase_if(variants, std::not_fn(may_have_video));
    }
    std::erase_if(variants, [](const Variant& each) { return names_any(each, {"av01", "vp09", "opus", "flac"}); });
    if (variants.empty()) {
        return Failure{"every variant has AV1, VP9, Opus or FLAC, which a television cannot play"};
    }
    std::ranges::stable_sort(variants, std::greater{}, &Variant::bandwidth);
    const auto best = std::ranges::find_if(variants, [&](const Variant& each) {
        return each.bandwidth <= settings.max_bitrate.value_or(INT64_MAX) &&
               each.height <= settings.max_height.value_or(INT32_MAX);
    });
    if (best == variants.end()) {
        const Variant& least = variants.back();
        return Failure{fmt::format("no variant is within the limits of `variant`; the least has {}{}",
                                   format_bitrate(static_cast<double>(least.bandwidth)),
                                   least.height > 0 ? fmt::format(" and {} lines", least.height) : "")};
    }
    Choice choice{*best};
    add_renditions(master, settings.languages, choice);
    return choice;
}

}  // namespace headroom::transports::hls
