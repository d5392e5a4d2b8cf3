#pragma once

#include "control/content_list.hpp"
#include "control/session.hpp"
#include "control/session_registry.hpp"
#include "library/content_prefetcher.hpp"
#include "runtime/session_dispatcher.hpp"

namespace headroom::control {

/// Admits, steers and ends sessions. It belongs to the control thread.
class SessionController {
public:
    /// Takes an event of one session, as Frontend::tell_session does.
    using Publish =
        std::function<void(const std::string& id, std::string_view type, const std::string& json, bool is_last)>;

    SessionController(runtime::WorkerPool& worker_pool, const ContentList& content, library::Catalogue& catalogue,
                      Publish publish);

    /// What the change from one lineup to the other would do to the sessions that are running.
    std::vector<std::string> warnings_for(const lineup::Lineup& before, const lineup::Lineup& after) const;
    /// Ends those that it has no place for. Call it before the worker pool gets the lineup.
    void configure(const lineup::Lineup& lineup, const std::string& reason);
    /// Gives every session the assets that are mapped to its content now.
    void follow_mappings();

    /// Content that can be played now.
    Answer<library::Title> title_of(const std::string& content);

    Answer<SessionView> start(SessionRequest request, const std::string& who);
    Answer<SessionView> view(const std::string& id);
    Answer<SessionView> set_playing(const std::string& id, bool playing);
    /// To the last random access point at or before that position. With `plays`, it is no longer paused.
    Answer<SessionView> seek(const std::string& id, Ticks position, bool plays);
    /// Nothing goes back to the content's mapping.
    Answer<SessionView> override_assets(const std::string& id, std::optional<std::vector<lineup::MappedAsset>> assets);
    Answer<SessionView> request_asset(const std::string& id, const std::string& asset);
    /// Sends a line of JSON to the set-top's event stream.
    Answer<SessionView> command(const std::string& id, const std::string& json);
    Answer<SessionView> end(const std::string& id, const std::string& who, const std::string& reason);
    /// The oldest first.
    std::vector<SessionView> list();

    void hear(const engine::SessionEvent& event);
    /// Ends those that have timed out.
    void advance(Instant now);

    /// For each piece of content whose assets do not go out as they should in some session, why.
    std::map<std::string, std::string> troubles() const;
    SessionRegistry& registry() { return registry_; }
    const std::optional<lineup::Sessions>& settings() const { return settings_; }
    const SessionTallies& tallies() const { return tallies_; }

private:
    struct Record {
        SessionRequest request;
        library::Title title;
        std::shared_future<Result<library::ContentPrefetcher::Opening>> opening;
        std::vector<lineup::Insertion> insertions;
        WallTime started;
        std::uint64_t serial = 0;
        std::int64_t rate = 0;
        bool playing = false;
        std::string trouble;
        Instant play_by = kNever;  // Until a client has first asked to play.
    };

    // session_admission.cpp
    Answer<SessionView> admit(SessionRequest request);
    Answer<library::ContentPrefetcher::Loaded> open_first_reader(const SessionRequest& request, library::Title& title);
    std::optional<Refusal> check_destination(const SessionRequest& request, std::int64_t rate) const;
    Answer<std::string> place_on_output(const std::string& wanted, std::unique_ptr<engine::Session>& session);
    static std::optional<Refusal> check_position(Ticks position, const library::Title& title);
    static const Result<library::ContentPrefetcher::Opening>* await(
        const std::shared_future<Result<library::ContentPrefetcher::Opening>>& opening);

    static bool is_displaced(const Record& record, const lineup::Lineup& lineup);
    std::vector<lineup::Insertion> insertions_of(const Record& record) const;
    Answer<SessionView> steer(const std::string& id, const std::function<void(Record&, content::Player&)>& action);
    SessionView view_of(engine::SessionStatus status) const;
    void end_all(const std::vector<std::string>& ids, const std::string& who, const std::string& reason);

    const ContentList* content_;
    library::Catalogue* catalogue_;
    Publish publish_;
    runtime::SessionDispatcher dispatcher_;
    SessionRegistry registry_;
    std::optional<lineup::Sessions> settings_;
    bool is_node_ = false;                                                    // Of a cluster.
    std::map<std::string, std::optional<tables::CableDelivery>> deliveries_;  // Of the pool.
    std::vector<lineup::Address> lineup_addresses_;
    std::map<std::string, Record> records_;
    std::map<std::string, std::int64_t> rates_;  // By output, and under an empty name for unicast.
    SessionTallies tallies_;
    Instant next_sweep_ = kLongAgo;
    library::ContentPrefetcher prefetcher_;
};

}  // namespace headroom::control
