#pragma once

#include "content/content_reader.hpp"
#include "mux/feed.hpp"
#include "stages/assets/assets_stage.hpp"
#include "stages/chain.hpp"
#include "stages/tables/passthrough_psi.hpp"

namespace headroom::content {

/// Plays stored content into a feed, with assets in its NULL packets. Through pauses, seeks and a slow disk the feed is
/// one sound stream: counters run on, and each new time base is flagged before its time stamps come.
class Player {
public:
    /// Of those that a set-top has asked for, this many stay in the PMT.
    static constexpr std::size_t kMostRequested = 8;

    struct Status {
        std::string_view state;  ///< paused, playing, finished or failed
        std::string error;
        Ticks position{};
        std::uint64_t stalls = 0;  ///< Times that the disk was behind.
        std::vector<mux::StageStatus> assets;
    };

    /// It starts paused. The summary has a duration.
    Player(std::shared_ptr<const Summary> summary, std::shared_ptr<ContentReader> content_reader, Ticks position);
    Player(const Player&) = delete;
    Player& operator=(const Player&) = delete;

    /// See Feed.
    void set_reader(std::function<mux::Index()> oldest_needed) { oldest_needed_ = std::move(oldest_needed); }
    void set_remultiplexed() { feed_.set_remultiplexed(true); }

    /// Puts its PAT and PMT into the feed before there is anything to play, so that an output can plan for it.
    void announce(const std::shared_ptr<const mux::StageData>& stage_data, Instant now);

    void set_playing(bool playing) { playing_ = playing; }
    /// Goes on with another content reader, which starts at about that position.
    void seek(std::shared_ptr<ContentReader> content_reader, Ticks position);

    void set_assets(std::vector<lineup::Insertion> insertions);
    /// Sends the whole of an asset, mapped or not, before any other.
    void request(const std::string& asset);
    /// Those whose requests have been met since the last call.
    std::vector<std::string> take_sent() { return std::exchange(sent_, {}); }

    /// Takes up those changes, and any new stage data. `announce` and `play` do so by themselves.
    void prepare(const std::shared_ptr<const mux::StageData>& stage_data);

    /// Gives the feed the packets whose times lie before `until`. Time in which it is not called counts as a pause.
    void play(const std::shared_ptr<const mux::StageData>& stage_data, Instant from, Instant until);

    const mux::Feed& feed() const { return feed_; }
    const Summary& summary() const { return *summary_; }
    /// Ends it as a damaged file would.
    void fail(const std::string& error) {
        then_ = ContentBlock::Then::failure;
        error_ = error;
    }
    /// Whether its content has ended or failed.
    bool is_over() const { return then_ != ContentBlock::Then::more; }
    /// Whether it has had nothing to play since that time.
    bool is_still_since(Instant time) const { return !feed_.started() || feed_.pace().back().time < time; }
    /// Why one of its assets does not go out as it should; empty if all do.
    std::string trouble() const;
    Status status() const;

private:
    /// What is known of one PID.
    struct PidCounter {
        std::uint8_t last : 4 = 0;
        std::uint8_t offset : 4 = 0;
        bool seen : 1 = false;
        bool joined : 1 = false;  // Since the last seek.
    };

    struct AssetOutput {
        std::string asset;
        stages::AssetsStage* stage;
    };

    void arrange_assets();

    void begin_slice(Instant now);
    void add_tables(const ContentBlock* content_block);
    void add_clock(Pcr pcr, bool flagged, const ContentBlock* content_block);
    void start_again(const ContentBlock& content_block, Instant now);
    void take_slice(const ContentBlock& content_block);
    void join(Packet& packet, PidCounter& counting) const;
    void close_interval();
    void finish_slice(bool with_assets);
    unsigned last_counter(Pid pid, const ContentBlock* content_block);

    std::shared_ptr<const Summary> summary_;
    tables::Pmt pmt_;
    std::shared_ptr<ContentReader> content_reader_;
    std::size_t at_ = 0;  // In the reader's first block.
    bool reader_is_new_ = true;
    bool awaits_unit_starts_ = false;
    bool playing_ = false;
    ContentBlock::Then then_ = ContentBlock::Then::more;
    std::string error_;
    Ticks position_;
    std::uint64_t stalls_ = 0;
    bool stalled_ = false;

    std::function<mux::Index()> oldest_needed_ = [] { return mux::kEndless; };
    mux::Feed feed_;
    mux::Batch slice_;
    std::vector<PidCounter> countings_;
    Instant now_;
    Instant slot_time_ = kLongAgo;  // Of the last packet, as far as can be told.
    Duration packet_time_;
    Pid clock_pid_;
    Pcr last_pcr_;
    std::int64_t since_pcr_ = 0;

    std::vector<lineup::Insertion> mapped_;
    std::vector<std::string> requested_;  // The latest last.
    std::vector<std::string> urgent_;     // Requests that the stages have not yet been told of.
    bool assets_changed_ = false;
    stages::PassthroughPsi psi_;
    stages::Chain chain_;
    std::vector<AssetOutput> asset_outputs_;
    std::vector<std::string> sent_;
};

}  // namespace headroom::content
