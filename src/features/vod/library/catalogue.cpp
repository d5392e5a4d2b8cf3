#include "features/vod/library/catalogue.hpp"

#include "base/io/clock.hpp"
#include "base/log.hpp"
#include "base/text/words.hpp"

namespace headroom::vod {
namespace {

using Phase = TitleState::Phase;

constexpr Duration kFreshness = std::chrono::milliseconds{300};
constexpr Duration kLeastLookInterval = std::chrono::seconds{2};
constexpr Duration kLookIntervalPerTitle = std::chrono::milliseconds{2};

TitleState state_of(Title title) {
    if (title.summary->duration == Ticks{}) {
        return {Phase::failed, printable(title.file.string()) + " has no PCRs, so it cannot be paced"};
    }
    return {Phase::ready, "", std::move(title)};
}

Result<Title> index_anew(const std::filesystem::path& file, const io::Cancelled& cancelled) {
    const auto content = io::InputFile::open(file);
    if (!content) {
        return content.failure();
    }
    auto beside = io::NewFile::create(index_path(file));
    const bool is_beside = static_cast<bool>(beside);
    auto target = is_beside ? std::move(beside) : io::NewFile::create_unnamed();
    if (!target) {
        return target.failure();
    }
    IndexWriter writer{std::move(*target)};
    auto summary = write_index(*content, writer, cancelled);
    auto index = summary ? writer.commit() : summary.failure();
    if (!index) {
        return index.failure();
    }
    return Title{file, std::make_shared<const Summary>(std::move(*summary)),
                 is_beside ? nullptr : std::make_shared<const io::InputFile>(std::move(*index))};
}

}  // namespace

void Catalogue::configure(const std::set<std::filesystem::path>& files) {
    const std::lock_guard lock{mutex_};
    std::erase_if(entries_, [&](const auto& entry) { return !files.contains(entry.first); });
    for (const std::filesystem::path& file : files) {
        entries_.try_emplace(file, Entry{.fresh_until = io::now() + kFreshness});
    }
    ticker_.wake();
}

TitleState Catalogue::state(const std::filesystem::path& file) const {
    const std::lock_guard lock{mutex_};
    return entries_.at(file).state;
}

TitleState Catalogue::await(const std::filesystem::path& file) {
    std::unique_lock lock{mutex_};
    const Entry& entry = entries_.at(file);  // Only this thread removes one.
    concluded_.wait_until(lock, io::to_steady(entry.fresh_until),
                          [&] { return entry.state.phase == Phase::ready || entry.state.phase == Phase::failed; });
    return entry.state;
}

void Catalogue::distrust(const std::filesystem::path& file, bool must_rebuild) {
    const std::lock_guard lock{mutex_};
    const auto found = entries_.find(file);
    if (found == entries_.end() || found->second.state.phase != Phase::ready) {
        return;
    }
    Entry& entry = found->second;
    entry.must_rebuild = entry.must_rebuild || must_rebuild;
    entry.checked.reset();
    entry.next_look = kLongAgo;
    if (!must_rebuild) {
        entry.state.phase = Phase::checking;
        entry.fresh_until = io::now() + kFreshness;
    }
    ticker_.wake();
}

void Catalogue::tick() {
    const std::lock_guard lock{mutex_};
    const Instant now = io::now();
    for (auto& [file, entry] : entries_) {
        if (!entry.busy && now >= entry.next_look) {
            looks_.post([this, file = file, known = entry] { look(file, known); });
            entry.busy = true;
            entry.must_rebuild = false;
            entry.next_look = now + std::max(kLeastLookInterval, kLookIntervalPerTitle * std::ssize(entries_));
        }
    }
}

void Catalogue::look(const std::filesystem::path& file, const Entry& known) {
    const Marks marks{io::mark_of(file), io::mark_of(index_path(file))};
    if (marks == known.checked) {
        return conclude(file, std::nullopt, marks);
    }
    const auto own_index = known.state.title ? known.state.title->index : nullptr;
    auto opened = open_content(file, own_index);
    if (opened && !known.must_rebuild) {
        return conclude(file, state_of({file, std::make_shared<const Summary>(opened->summary()), own_index}), marks);
    }
    if (const auto content = io::InputFile::open(file); !content || (!opened && opened.failure().is_newer)) {
        return conclude(file, TitleState{Phase::failed, content ? opened.error() : content.error()}, marks);
    }
    // A file that is being copied in is left to grow.
    if (ContentWatch growth = known.growth;
        known.checked && growth.look(marks.first) == ContentWatch::State::changing) {
        const std::lock_guard lock{mutex_};
        if (const auto entry = entries_.find(file); entry != entries_.end()) {
            entry->second.growth = growth;
            entry->second.state = {Phase::checking};
            entry->second.busy = false;
        }
        return;
    }
    log_warning(
        printable("indexing " + file.string() + ": " + (opened ? "a block differs from its index" : opened.error())));
    conclude(file, opened ? std::nullopt : std::optional{TitleState{Phase::indexing}}, marks, true);
    rebuilds_.post([this, file] { rebuild(file); });
}

void Catalogue::rebuild(const std::filesystem::path& file) {
    const auto before = io::mark_of(file);
    auto title = index_anew(file, [this] { return closing_.load(); });
    conclude(file, title ? state_of(std::move(*title)) : TitleState{Phase::failed, title.error()},
             Marks{before, io::mark_of(index_path(file))});
}

void Catalogue::conclude(const std::filesystem::path& file, std::optional<TitleState> state,
                         const std::optional<Marks>& marks, bool goes_on) {
    const std::lock_guard lock{mutex_};
    const auto found = entries_.find(file);
    if (found == entries_.end() || closing_) {
        return;
    }
    Entry& entry = found->second;
    entry.busy = goes_on;
    // It may have been distrusted meanwhile.
    entry.checked = entry.next_look == kLongAgo ? std::nullopt : marks;
    if (state) {
        entry.state = std::move(*state);
        concluded_.notify_all();
        on_change_();
    }
}

}  // namespace headroom::vod
