#include "daemon/reload/lineup_keeper.hpp"

#include "base/text/words.hpp"
#include "config/passphrases.hpp"
#include "config/salvage.hpp"
#include "daemon/reload/texts.hpp"

namespace headroom::control {
namespace {

/// What makes the disk hold this lineup's texts, and nothing else that it would include. The main file goes last.
Rewrite rewrite_to(const lineup::Loaded& loaded) {
    Rewrite rewrite{.keep_replaced = true};
    std::set<std::filesystem::path> wanted;
    for (auto text = loaded.texts.rbegin(); text != loaded.texts.rend(); ++text) {
        wanted.insert(real_path(text->file));
        if (const auto found = read_regular_file(text->file, text->content.size()); !found || *found != text->content) {
            rewrite.texts.push_back(*text);
        }
    }
    for (const std::filesystem::path& file : files_matching(loaded.patterns)) {
        if (!wanted.contains(real_path(file))) {
            rewrite.retired.push_back(file);
        }
    }
    return rewrite;
}

std::optional<Refusal> check_tags(const Answer<LineupFile>& found, const Tags& tags) {
    if (tags && (!found || std::ranges::count(*tags, found->tag) == 0)) {
        return Refusal{Refusal::Kind::outdated,
                       "the lineup file, or one that it includes, has changed since it was read"};
    }
    return std::nullopt;
}

}  // namespace

LineupKeeper::LineupKeeper(lineup::Loaded running, Store& store) : running_{std::move(running)}, store_{&store} {
    for (const auto& [id, texts] : store.state().lineups) {
        std::ranges::for_each(texts, remove_temporary, &lineup::Text::file);
    }
    std::ranges::for_each(running_.texts, remove_temporary, &lineup::Text::file);
}

void LineupKeeper::note_running() {
    const auto& good = store_->state().lineups;
    if (const Texts texts = with_full_paths(running_.texts); good.empty() || good.rbegin()->second != texts) {
        store_->push_lineup(texts);
    }
}

std::string LineupKeeper::running_tag() const {
    return tag_of(running_.texts);
}

Answer<LineupFile> LineupKeeper::on_disk() const {
    const auto text = read_regular_file(file(), kLargestFileRead);
    if (!text) {
        return Refusal{Refusal::Kind::conflict, text.error()};
    }
    const lineup::Text main{file(), *text};
    const auto patterns = main == running_.texts.front() ? running_.patterns : lineup::salvage_include(main);
    return LineupFile{*text, tag_of(with_included(main, patterns))};
}

std::map<std::string, std::filesystem::path> LineupKeeper::included() const {
    std::map<std::string, std::filesystem::path> files;
    for (const lineup::Text& text : std::span{running_.texts}.subspan(1)) {
        files[printable(full_path(text.file).lexically_proximate(full_path(file()).parent_path()).string())] =
            text.file;
    }
    return files;
}

Answer<LineupFile> LineupKeeper::included_on_disk(const std::string& name) const {
    const auto files = included();
    if (!files.contains(name)) {
        return Refusal{Refusal::Kind::not_found, "the lineup includes no file " + in_quotes(name)};
    }
    auto found = on_disk();
    auto text = read_regular_file(files.at(name), kLargestFileRead);
    if (!text) {
        return Refusal{Refusal::Kind::conflict, text.error()};
    }
    if (found) {
        found->text = std::move(*text);
    }
    return found;
}

Answer<LineupKeeper::Proposal> LineupKeeper::checked(Result<lineup::Loaded> loaded) const {
    if (!loaded) {
        return Refusal{Refusal::Kind::invalid, loaded.error()};
    }
    if (!same_folders(loaded->lineup.state_dir, running().state_dir)) {
        return Refusal{Refusal::Kind::conflict, file().string() + ": state_dir: changing it needs a restart"};
    }
    return Proposal{std::move(*loaded)};
}

Result<lineup::Loaded> LineupKeeper::load_edited(lineup::ReadOptions options) const {
    options.default_state_dir = running_.default_state_dir;
    auto loaded = unless_empty(lineup::load_all(file(), options));
    const auto emptied = find_emptied(running_.texts, loaded ? loaded->texts : Texts{{file(), *options.text}});
    return emptied ? *emptied : std::move(loaded);
}

Answer<LineupKeeper::Proposal> LineupKeeper::propose_reload() const {
    auto text = read_regular_file(file(), kLargestFileRead);
    return checked(text ? load_edited({.text = std::move(*text)}) : text.failure());
}

Answer<LineupKeeper::Proposal> LineupKeeper::propose_replacement(const std::string& masked, const Tags& tags) const {
    const auto found = on_disk();
    if (const auto refusal = check_tags(found, tags)) {
        return *refusal;
    }
    const std::string text = found ? lineup::unmask_passphrases(masked, found->text) : masked;
    auto proposal = checked(load_edited({.text = text, .running = &running_}));
    if (proposal) {
        // An edit that never went on air is in no history, and a caller without a tag has not seen it.
        proposal->rewrite = {.texts = {{file(), text}},
                             .keep_replaced = !tags && found && found->text != running_.texts.front().content};
    }
    return proposal;
}

Answer<LineupKeeper::Proposal> LineupKeeper::propose_included(const std::string& name, const std::string& masked,
                                                              const Tags& tags) const {
    const auto main = on_disk();
    const auto found = included_on_disk(name);
    if (!main || !found) {
        return found ? main.failure() : found.failure();
    }
    if (const auto refusal = check_tags(found, tags)) {
        return *refusal;
    }
    const lineup::Text edited{included().at(name), lineup::unmask_passphrases(masked, found->text)};
    auto proposal = checked(load_edited({.text = main->text, .running = &running_, .edited = edited}));
    if (!proposal) {
        return proposal;
    }
    if (std::ranges::count(proposal->loaded.texts, edited) == 0) {
        return Refusal{Refusal::Kind::conflict, "the main file on disk no longer includes " + in_quotes(name)};
    }
    const bool was_on_air = std::ranges::count(running_.texts, lineup::Text{edited.file, found->text}) > 0;
    proposal->rewrite = {.texts = {edited}, .keep_replaced = !tags && !was_on_air};
    return proposal;
}

Answer<LineupKeeper::Proposal> LineupKeeper::propose_rollback(const Tags& tags) const {
    if (const auto refusal = check_tags(on_disk(), tags)) {
        return *refusal;
    }
    if (Rewrite repair = rewrite_to(running_); !repair.texts.empty() || !repair.retired.empty()) {
        return Proposal{.loaded = running_, .rewrite = std::move(repair), .restores = true};
    }
    const auto& good = store_->state().lineups;
    if (good.size() < 2) {
        return Refusal{Refusal::Kind::conflict, "there is no earlier lineup"};
    }
    auto proposal = checked(load_stored(std::next(good.rbegin())->second, file(), running_.default_state_dir));
    if (!proposal) {
        return Refusal{Refusal::Kind::conflict, "the earlier lineup cannot go on air:\n" + proposal.error()};
    }
    if (proposal->loaded.lineup.control != running().control) {
        return Refusal{Refusal::Kind::conflict,
                       "the earlier lineup has another `control`, which cannot be changed through the API; edit the "
                       "file and reload"};
    }
    proposal->rewrite = rewrite_to(proposal->loaded);
    proposal->restores = true;
    proposal->goes_back = true;
    return proposal;
}

Answer<LineupKeeper::Proposal> LineupKeeper::propose_adoption(const Texts& texts) {
    auto proposal = checked(load_stored(texts, file(), running_.default_state_dir));
    if (proposal) {
        const bool is_edited = !rewrite_to(running_).texts.empty();
        proposal->rewrite = rewrite_to(proposal->loaded);
        proposal->rewrite.keep_replaced = !std::exchange(has_adopted_, true) || is_edited;
    }
    return proposal;
}

void LineupKeeper::adopt(Proposal proposal) {
    running_ = std::move(proposal.loaded);
    if (proposal.goes_back) {
        store_->pop_lineup();
        store_->pop_lineup();  // It returns as the running one, under the path that this run knows it by.
    }
    note_running();
}

}  // namespace headroom::control
