#include "features/privatestuff/files/rotations.hpp"

#include <fmt/format.h>

#include "base/io/clock.hpp"
#include "base/text/words.hpp"
#include "features/privatestuff/files/records.hpp"
#include "features/privatestuff/settings.hpp"

namespace headroom::privatestuff {

RotationReader::RotationReader(const std::vector<std::filesystem::path>& paths) {
    for (const std::filesystem::path& path : paths) {
        parts_.push_back({watch::make_plain_source(path)});
    }
}

bool RotationReader::look() {
    bool has_changed = !records_;
    bool is_unsettled = false;
    for (Part& part : parts_) {
        watch::MaterialSource::Outcome outcome = part.source->poll([] { return false; });
        is_unsettled = is_unsettled || outcome.is_unsettled;
        if (outcome.material) {
            part.files = std::move(std::get<watch::FileTree>(*outcome.material).files);
            part.error.clear();
            has_changed = true;
        } else if (outcome.failure) {
            part.error = outcome.failure->message;
        }
    }
    if (has_changed) {
        rebuild();
    }
    return is_unsettled;
}

/// A file whose name or size cannot be sent is left out and named, and the others go.
void RotationReader::rebuild() {
    std::map<std::string, Bytes> files;
    std::size_t size = 0;
    error_.clear();
    for (const Part& part : parts_) {
        for (const auto& [name, content] : part.files) {
            if (!is_private_name(name)) {
                error_ = records_of(PrivateKind::file, {{name, {}}}).error();
            } else if (files.contains(name)) {
                error_ = in_quotes(name) + " is in two of the paths, and only the first is sent";
            } else if (size + content.size() > kLargestPrivateFile) {
                error_ = fmt::format("the files have over {} MiB together, so some are left out",
                                     kLargestPrivateFile >> 20U);
            } else {
                size += content.size();
                files[name] = content;
            }
        }
    }
    records_ = std::make_shared<const Records>(std::move(*records_of(PrivateKind::file, files)));
}

std::string RotationReader::error() const {
    const auto failed = std::ranges::find_if(parts_, [](const Part& part) { return !part.error.empty(); });
    return failed != parts_.end() ? failed->error : error_;
}

void Rotations::configure(const lineup::Lineup& lineup) {
    const std::lock_guard lock{mutex_};
    auto old = std::exchange(entries_, {});
    for (const auto* stage : lineup::stages_of<PrivateStageSettings>(lineup)) {
        entries_.insert(old.extract(stage->files_key()));
        if (!stage->files.empty() && !entries_.contains(stage->files_key())) {
            entries_[stage->files_key()] = {std::make_shared<RotationReader>(stage->files)};
        }
    }
    if (!old.empty()) {
        on_change_();
    }
    ticker_.wake();
}

std::map<std::string, Rotations::State> Rotations::states() const {
    const std::lock_guard lock{mutex_};
    std::map<std::string, State> all;
    for (const auto& [key, entry] : entries_) {
        all[key] = entry.state;
    }
    return all;
}

void Rotations::tick() {
    const std::lock_guard lock{mutex_};
    for (auto& [key, entry] : entries_) {
        if (io::now() >= entry.next_look) {
            entry.next_look = kNever;
            jobs_.post([this, key = key, reader = entry.reader] { look(key, reader); });
        }
    }
}

void Rotations::look(const std::string& key, const std::shared_ptr<RotationReader>& reader) {
    const bool is_settled = !reader->look();
    const State state{reader->records(), reader->error()};
    const std::lock_guard lock{mutex_};
    if (const auto entry = entries_.find(key); entry != entries_.end() && entry->second.reader == reader) {
        entry->second.next_look = io::now() + std::chrono::milliseconds{is_settled ? 1000 : 300};
        entry->second.is_settled = is_settled;
        looked_.notify_all();
        if (std::exchange(entry->second.state, state) != state) {
            on_change_();
        }
    }
}

bool Rotations::await_settled(Duration patience) {
    std::unique_lock lock{mutex_};
    return looked_.wait_for(lock, std::chrono::ceil<std::chrono::milliseconds>(patience), [this] {
        return std::ranges::all_of(entries_, [](const auto& entry) { return entry.second.is_settled; });
    });
}

}  // namespace headroom::privatestuff
