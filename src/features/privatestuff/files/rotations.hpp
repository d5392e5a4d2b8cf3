#pragma once

#include <map>
#include <mutex>

#include "base/jobs/job_pool.hpp"
#include "base/jobs/ticker.hpp"
#include "base/watch/material_source.hpp"
#include "config/lineup.hpp"
#include "core/stage/stage_data.hpp"
#include "features/privatestuff/stage/mail.hpp"

namespace headroom::privatestuff {

/// The files and folders of one privatestuff stage. It blocks.
class RotationReader {
public:
    explicit RotationReader(const std::vector<std::filesystem::path>& paths);

    /// Takes up what has changed. True if it is worth another look soon.
    bool look();

    /// Of the last good state of each path; null before the first look.
    const std::shared_ptr<const Records>& records() const { return records_; }
    /// Empty if all is well.
    std::string error() const;

private:
    struct Part {
        std::unique_ptr<watch::MaterialSource> source;
        std::map<std::string, Bytes> files;
        std::string error;
    };

    void rebuild();

    std::vector<Part> parts_;
    std::shared_ptr<const Records> records_;
    std::string error_;
};

/// Keeps the rotations of a lineup in step with their files. Any thread may call it.
class Rotations {
public:
    struct State {
        std::shared_ptr<const Records> records;
        std::string error;

        bool operator==(const State&) const = default;
    };

    /// `on_change` is called on its own threads.
    explicit Rotations(std::function<void()> on_change) : on_change_{std::move(on_change)} {}

    void configure(const lineup::Lineup& lineup);
    /// By `files_key`.
    std::map<std::string, State> states() const;
    /// Waits until the files of every stage have been read and keep still, or for that long. Returns whether they have.
    bool await_settled(Duration patience);

private:
    struct Entry {
        std::shared_ptr<RotationReader> reader;
        State state;
        Instant next_look = kLongAgo;  // kNever during one.
        bool is_settled = false;
    };

    void tick();
    void look(const std::string& key, const std::shared_ptr<RotationReader>& reader);

    std::function<void()> on_change_;
    mutable std::mutex mutex_;
    std::condition_variable looked_;
    std::map<std::string, Entry> entries_;
    JobPool jobs_{"files", 16};
    Ticker ticker_{"files", std::chrono::milliseconds{100}, [this] { tick(); }};
};

}  // namespace headroom::privatestuff
