#pragma once

#include "core/engine/session_source.hpp"
#include "core/input/feed_writer.hpp"
#include "core/psi/passthrough_psi.hpp"
#include "core/stage/chain.hpp"
#include "features/assets/stage/assets_stage.hpp"
#include "features/vod/content/content_reader.hpp"
#include "features/vod/library/prepare.hpp"

namespace headroom::vod {

/// Plays stored content into a feed, with assets in its NULL packets. Through pauses, seeks and a slow disk the feed is
/// one sound stream: counters run on, and each new time base is flagged before its time stamps come.
class Player final : public engine::SessionSource {
public:
    /// Of those that a set-top has asked for, this many stay in the PMT.
    static constexpr std::size_t kMostRequested = 8;

    /// It starts paused. The summary has a duration.
    Player(std::shared_ptr<const Summary> summary, std::shared_ptr<ContentReader> content_reader, Ticks position);
    Player(const Player&) = delete;
    Player& operator=(const Player&) = delete;

    void set_reader(std::function<mux::Index()> oldest_needed) override { oldest_needed_ = std::move(oldest_needed); }
    void set_remultiplexed() override { feed_.set_remultiplexed(true); }

    void announce(const std::shared_ptr<const mux::StageData>& stage_data, Instant now) override;

    void set_playing(bool playing) { playing_ = playing; }
    /// Goes on with another content reader, which starts at about that position.
    void seek(std::shared_ptr<ContentReader> content_reader, Ticks position);

    void set_assets(std::vector<assets::Insertion> insertions);
    /// Sends the whole of an asset, mapped or not, before any other.
    void request(const std::string& asset);
    std::vector<std::string> take_sent() override { return std::exchange(sent_, {}); }

    void prepare(const std::shared_ptr<const mux::StageData>& stage_data) override;

    void play(const std::shared_ptr<const mux::StageData>& stage_data, Instant from, Instant until) override;

    const mux::Feed& feed() const override { return feed_; }
    const Programme& programme() const override { return programme_; }
    const Summary& summary() const { return *summary_; }
    void fail(const std::string& error) override {
        then_ = ContentBlock::Then::failure;
        error_ = error;
    }
    bool is_playing() const override { return playing_; }
    bool is_over() const override { return then_ != ContentBlock::Then::more; }
    std::string trouble() const override;
    Status status() const override;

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
        assets::AssetsStage* stage;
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
    Programme programme_{summary_->pmt(), summary_->pmt_pid, summary_->transport_stream_id, summary_->peak_bitrate};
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
    mux::FeedWriter feed_;
    mux::Batch slice_;
    std::vector<PidCounter> countings_;
    Instant now_;
    Instant slot_time_ = kLongAgo;  // Of the last packet, as far as can be told.
    Duration packet_time_;
    Pid clock_pid_;
    Pcr last_pcr_;
    std::int64_t since_pcr_ = 0;

    std::vector<assets::Insertion> mapped_;
    std::vector<std::string> requested_;  // The latest last.
    std::vector<std::string> urgent_;     // Requests that the stages have not yet been told of.
    bool assets_changed_ = false;
    psi::PassthroughPsi psi_;
    mux::Chain chain_;
    std::vector<AssetOutput> asset_outputs_;
    std::vector<std::string> sent_;
};

}  // namespace headroom::vod
