#pragma once

#include "features/vod/content/player.hpp"
#include "features/vod/library/content_prefetcher.hpp"
#include "features/vod/sessions/content_list.hpp"
#include "features/vod/sessions/session.hpp"
#include "features/vod/sessions/session_dispatcher.hpp"
#include "features/vod/sessions/session_registry.hpp"

namespace headroom::vod {

struct SessionTallies {
    std::size_t active = 0;
    std::uint64_t started = 0;
    std::uint64_t refused = 0;
    std::uint64_t timed_out = 0;
    std::uint64_t failed = 0;
};

/// Admits, steers and ends sessions. It belongs to the control thread.
class SessionController {
public:
    /// Takes an event of one session, as Frontend::publish_on does.
    using Publish =
        std::function<void(const std::string& id, std::string_view type, const std::string& json, bool is_last)>;

    SessionController(runtime::WorkerPool& worker_pool, const ContentList& content, Catalogue& catalogue,
                      Publish publish);

    /// What the change from one lineup to the other would do to the sessions that are running.
    std::vector<std::string> warnings_for(const lineup::Lineup& before, const lineup::Lineup& after) const;
    /// Ends those that it has no place for. Call it before the worker pool gets the lineup.
    void configure(const lineup::Lineup& lineup, const std::string& reason);
    /// Gives every session the assets that are mapped to its content now.
    void follow_mappings();

    /// Content that can be played now.
    control::Answer<Title> title_of(const std::string& content);

    control::Answer<SessionView> start(SessionRequest request, const std::string& who);
    control::Answer<SessionView> view(const std::string& id);
    control::Answer<SessionView> set_playing(const std::string& id, bool playing);
    /// To the last random access point at or before that position. With `plays`, it is no longer paused.
    control::Answer<SessionView> seek(const std::string& id, Ticks position, bool plays);
    /// Nothing goes back to the content's mapping.
    control::Answer<SessionView> override_assets(const std::string& id, std::optional<std::vector<MappedAsset>> assets);
    control::Answer<SessionView> request_asset(const std::string& id, const std::string& asset);
    /// Sends a line of JSON to the set-top's event stream.
    control::Answer<SessionView> command(const std::string& id, const std::string& json);
    control::Answer<SessionView> end(const std::string& id, const std::string& who, const std::string& reason);
    /// The oldest first.
    std::vector<SessionView> list();

    void handle(const engine::SessionEvent& event);
    /// Ends those that have timed out.
    void advance(Instant now);

    /// For each piece of content whose assets do not go out as they should in some session, why.
    std::map<std::string, std::string> troubles() const;
    SessionRegistry& registry() { return registry_; }
    const std::optional<SessionSettings>& settings() const { return settings_; }
    const SessionTallies& tallies() const { return tallies_; }

private:
    struct Record {
        SessionRequest request;
        Title title;
        std::shared_future<Result<ContentPrefetcher::Opening>> opening;
        std::vector<assets::Insertion> insertions;
        WallTime started;
        std::uint64_t serial = 0;
        std::int64_t rate = 0;
        bool playing = false;
        std::string trouble;
        Instant play_by = kNever;  // Until a client has first asked to play.
    };

    // session_admission.cpp
    control::Answer<SessionView> admit(SessionRequest request);
    control::Answer<ContentPrefetcher::Loaded> open_first_reader(const SessionRequest& request, Title& title);
    std::optional<control::Refusal> check_destination(const SessionRequest& request, std::int64_t rate) const;
    control::Answer<std::string> place_on_output(const std::string& wanted, std::unique_ptr<engine::Session>& session);
    static std::optional<control::Refusal> check_position(Ticks position, const Title& title);
    static const Result<ContentPrefetcher::Opening>* await(
        const std::shared_future<Result<ContentPrefetcher::Opening>>& opening);

    static bool is_displaced(const Record& record, const lineup::Lineup& lineup);
    std::vector<assets::Insertion> insertions_of(const Record& record) const;
    control::Answer<SessionView> steer(const std::string& id, const std::function<void(Record&, Player&)>& action);
    SessionView view_of(engine::SessionStatus status) const;
    void end_all(const std::vector<std::string>& ids, const std::string& who, const std::string& reason);

    const ContentList* content_;
    Catalogue* catalogue_;
    Publish publish_;
    SessionDispatcher dispatcher_;
    SessionRegistry registry_;
    std::optional<SessionSettings> settings_;
    bool is_node_ = false;                                               // Of a cluster.
    std::map<std::string, std::optional<tables::Delivery>> deliveries_;  // Of the pool.
    std::vector<Address> lineup_addresses_;
    std::map<std::string, Record> records_;
    std::map<std::string, std::int64_t> rates_;  // By output, and under an empty name for unicast.
    SessionTallies tallies_;
    Instant next_sweep_ = kLongAgo;
    ContentPrefetcher prefetcher_;
};

}  // namespace headroom::vod
