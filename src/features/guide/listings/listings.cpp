#include "features/guide/listings/listings.hpp"

#include <algorithm>
#include <span>
#include <utility>

#include "base/text/words.hpp"

namespace headroom::guide {

namespace {

void join_text(std::string& first, const std::string& second, std::string_view between) {
    first += (first.empty() || second.empty() ? "" : std::string{between}) + second;
}

/// The programmes all start together. The last of them becomes the whole clump.
void join_clump(std::span<Programme> programmes) {
    constexpr std::size_t kLargestClump = 8;
    std::map<unsigned, const Programme*> members;
    for (const Programme& programme : programmes) {
        if (programme.clump && *programme.clump < kLargestClump) {
            members[*programme.clump] = &programme;
        }
    }
    if (members.size() < 2 || !programmes.back().clump) {
        return;
    }
    Programme whole = *members.extract(members.begin()).mapped();
    for (const auto& [place, member] : members) {
        whole.stop = std::max(whole.stop, member->stop);
        whole.age = std::max(whole.age, member->age);
        for (Wording& wording : whole.wordings) {
            const Wording& other = *member->in({wording.language}).front();
            join_text(wording.title, other.title, " / ");
            join_text(wording.subtitle, other.subtitle, " / ");
            join_text(wording.synopsis, other.synopsis, "\n");
        }
    }
    whole.clump.reset();
    programmes.back() = std::move(whole);
}

}  // namespace

std::vector<const Wording*> Programme::in(const std::vector<std::string>& languages) const {
    std::vector<const Wording*> chosen;
    for (const std::string& language : languages) {
        auto found = std::ranges::find(wordings, language, &Wording::language);
        if (found == wordings.end() && language == languages.front()) {
            found = std::ranges::find(wordings, "", &Wording::language);
        }
        if (found != wordings.end()) {
            chosen.push_back(&*found);
        }
    }
    if (chosen.empty()) {
        std::ranges::transform(wordings, std::back_inserter(chosen), [](const Wording& wording) { return &wording; });
    }
    return chosen;
}

void Channel::tidy() {
    constexpr std::int64_t kLongestGuess = 12L * 3600;
    std::ranges::stable_sort(programmes, {}, &Programme::start);
    for (auto first = programmes.begin(); first != programmes.end();) {
        const auto end =
            std::find_if(first, programmes.end(), [&](const Programme& each) { return each.start != first->start; });
        join_clump({std::exchange(first, end), end});
    }
    programmes.erase(
        programmes.begin(),
        std::unique(programmes.rbegin(), programmes.rend(), [](const Programme& one, const Programme& other) {
            return one.start == other.start;
        }).base());
    for (std::size_t at = 0; at + 1 < programmes.size(); ++at) {
        Programme& programme = programmes[at];
        const std::int64_t next = programmes[at + 1].start;
        programme.stop = programme.stop_is_guessed && next - programme.start <= kLongestGuess
                             ? next
                             : std::min(programme.stop, next);
    }
    programmes.shrink_to_fit();
}

const Channel* Listings::find(const std::string& id) const {
    const auto place = places.find(lower(id));
    return place == places.end() ? nullptr : channels[place->second].get();
}

void Listings::add(const std::shared_ptr<const Channel>& channel) {
    const auto [place, is_new] = places.try_emplace(lower(channel->id), channels.size());
    if (is_new) {
        return channels.push_back(channel);
    }
    auto merged = std::make_shared<Channel>(*channels[place->second]);
    merged->name = channel->name == printable(channel->id) ? merged->name : channel->name;
    // One that starts during a newcomer gives way, or if it outlasts that, starts at its end.
    for (Programme& old : merged->programmes) {
        auto newer = std::ranges::upper_bound(channel->programmes, old.start, {}, &Programme::stop);
        for (; newer != channel->programmes.end() && newer->start <= old.start && old.start < old.stop; ++newer) {
            old.start = newer->stop_is_guessed && newer->start < old.start ? old.start : newer->stop;
        }
    }
    std::erase_if(merged->programmes, [](const Programme& old) { return old.start >= old.stop; });
    merged->programmes.insert(merged->programmes.end(), channel->programmes.begin(), channel->programmes.end());
    merged->tidy();
    channels[place->second] = std::move(merged);
}

}  // namespace headroom::guide
