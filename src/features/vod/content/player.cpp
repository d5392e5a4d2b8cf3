#include "features/vod/content/player.hpp"

#include "base/text/words.hpp"
#include "mpeg/section_packer.hpp"
#include "mpeg/tables/pat.hpp"

namespace headroom::vod {
namespace {

/// Packets go into the feed up to the next PCR, and at most this many at once, so that its store stays small.
constexpr std::size_t kSlicePackets = 96;
constexpr std::size_t kMostPmtPackets = 6;

}  // namespace

Player::Player(std::shared_ptr<const Summary> summary, std::shared_ptr<ContentReader> content_reader, Ticks position)
    : summary_{std::move(summary)},
      pmt_{summary_->pmt()},
      content_reader_{std::move(content_reader)},
      position_{position},
      feed_{{.least_latency = {}, .most_latency = {}}, [this] { return oldest_needed_(); }},
      countings_(kPidCount),
      packet_time_{packet_time(summary_->peak_bitrate)},
      clock_pid_{pmt_.pcr_pid} {}

void Player::seek(std::shared_ptr<ContentReader> content_reader, Ticks position) {
    content_reader_ = std::move(content_reader);
    reader_is_new_ = true;
    position_ = position;
    then_ = ContentBlock::Then::more;
    error_.clear();
}

void Player::set_assets(std::vector<assets::Insertion> insertions) {
    assets_changed_ = assets_changed_ || insertions != mapped_;
    mapped_ = std::move(insertions);
}

void Player::request(const std::string& asset) {
    const auto is_same = [&](const std::string& other) { return same_name(other, asset); };
    std::erase_if(requested_, is_same);
    requested_.push_back(asset);
    if (requested_.size() > kMostRequested) {
        requested_.erase(requested_.begin());
    }
    std::erase_if(urgent_, is_same);
    urgent_.push_back(asset);
    assets_changed_ = true;
}

void Player::arrange_assets() {
    std::vector<assets::Insertion> insertions = mapped_;
    for (const std::string& asset : requested_) {
        if (std::ranges::none_of(mapped_, [&](const auto& each) { return same_name(each.asset, asset); })) {
            insertions.push_back({.asset = asset, .count = 0});
        }
    }
    std::vector<lineup::Stage> settings;
    settings.reserve(insertions.size());
    for (const assets::Insertion& insertion : insertions) {
        settings.emplace_back(assets::AssetsStageSettings{.insertion = insertion});
    }
    chain_.configure(settings, now_);
    asset_outputs_.clear();
    for (std::size_t at = 0; at < settings.size(); ++at) {
        asset_outputs_.push_back({insertions[at].asset, static_cast<assets::AssetsStage*>(chain_.find(settings[at]))});
    }
}

void Player::prepare(const std::shared_ptr<const mux::StageData>& stage_data) {
    if (std::exchange(assets_changed_, false)) {
        arrange_assets();
    }
    if (chain_.prepare(stage_data, now_)) {
        psi_.configure({{summary_->pmt_pid, pmt_}}, chain_.psi_requests(),
                       [&](Pid pid) { return summary_->pids[pid.value()]; });
        chain_.place(psi_.grants(), now_);
    }
    for (const std::string& asset : std::exchange(urgent_, {})) {
        const auto is_same = [&](const AssetOutput& each) { return same_name(each.asset, asset); };
        if (const auto asset_output = std::ranges::find_if(asset_outputs_, is_same);
            asset_output != asset_outputs_.end()) {
            asset_output->stage->hurry(now_);
        }
    }
}

void Player::announce(const std::shared_ptr<const mux::StageData>& stage_data, Instant now) {
    now_ = now;
    prepare(stage_data);
    begin_slice(now);
    add_tables(nullptr);
    finish_slice(false);
}

void Player::play(const std::shared_ptr<const mux::StageData>& stage_data, Instant from, Instant until) {
    now_ = from;
    while (playing_ && !is_over() && is_still_since(until)) {
        const ContentBlock* content_block = content_reader_->front();
        if (content_block == nullptr) {
            stalls_ += !reader_is_new_ && !std::exchange(stalled_, true) ? 1 : 0;
            close_interval();
            return;
        }
        stalled_ = false;
        prepare(stage_data);
        if (content_block->first < content_block->last) {
            if (reader_is_new_ || is_still_since(from)) {
                start_again(*content_block, from);
            }
            take_slice(*content_block);
        }
        if (at_ >= content_block->last || content_block->first == content_block->last) {
            then_ = content_block->then;
            error_ = content_block->error;
            at_ = 0;
            content_reader_->pop();
        }
        // Content whose PCRs stop must not be read to its end in search of the next.
        if (is_over() || packet_time_ * since_pcr_ > mux::kMaxPcrGap) {
            close_interval();
        }
    }
    position_ = then_ == ContentBlock::Then::end ? summary_->duration : position_;
}

void Player::begin_slice(Instant now) {
    if (!feed_.started()) {
        feed_.start(now, packet_time_);
    }
    slot_time_ = std::max(slot_time_, now);
    slice_.restart(slot_time_, slot_time_);
}

/// That of a PID which has had no packet is chosen so that the content's own follow on.
unsigned Player::last_counter(Pid pid, const ContentBlock* content_block) {
    PidCounter& counting = countings_[pid.value()];
    if (!counting.seen && content_block != nullptr) {
        const auto packets =
            std::span{content_block->packets}.subspan(content_block->first, content_block->last - content_block->first);
        const auto next = std::ranges::find(packets, pid, &Packet::pid);
        counting.last = (next == packets.end() ? 0 : next->counter() - (next->has_payload() ? 1U : 0U)) & 0x0FU;
    }
    counting.seen = true;
    return counting.last;
}

void Player::add_tables(const ContentBlock* content_block) {
    const tables::Pat pat{summary_->transport_stream_id, {}, {{pmt_.program, summary_->pmt_pid}}};
    append_packets(encode(pat).sections(0).front(), tables::kPatPid, slice_.packets);
    append_packets(summary_->pmt_section, summary_->pmt_pid, slice_.packets);
    for (Packet& packet : slice_.packets) {
        packet.set_counter(last_counter(packet.pid(), content_block) + 1);
        countings_[packet.pid().value()].last = packet.counter() & 0x0FU;
    }
    slice_.times.assign(slice_.packets.size(), slot_time_);
    // Room for the PMT to grow, spaced as its transport buffer needs.
    for (std::int64_t count = 1; count <= static_cast<std::int64_t>(kMostPmtPackets); ++count) {
        slice_.add_free_slot(slot_time_ + packet_time(mux::kSystemLeak) * count);
    }
}

void Player::add_clock(Pcr pcr, bool flagged, const ContentBlock* content_block) {
    Packet& packet = slice_.packets.emplace_back(Packet::pcr_only(clock_pid_, pcr));
    packet.set_counter(last_counter(clock_pid_, content_block));
    if (flagged) {
        packet.set_discontinuity();
    }
    slice_.times.push_back(slot_time_);
    last_pcr_ = pcr;
    since_pcr_ = 0;
}

void Player::start_again(const ContentBlock& content_block, Instant now) {
    begin_slice(now);
    if (std::exchange(reader_is_new_, false)) {
        at_ = content_block.first;
        last_pcr_ = content_block.clock;
        awaits_unit_starts_ = !content_block.is_start || feed_.clock(clock_pid_) != nullptr;
        for (PidCounter& counting : countings_) {
            counting.joined = false;
        }
        if (feed_.clock(clock_pid_) == nullptr) {
            add_tables(&content_block);
        }
    }
    for (const AssetOutput& asset_output : asset_outputs_) {
        asset_output.stage->resume(slot_time_);
    }
    add_clock(last_pcr_, true, &content_block);
    finish_slice(false);
}

/// Packets wait for the PCR after them, so one is made up where the content's own is not to be had.
void Player::close_interval() {
    if (since_pcr_ > 0) {
        begin_slice(now_);
        add_clock(last_pcr_ + std::chrono::round<Ticks>(packet_time_ * (since_pcr_ + 1)), false, nullptr);
        finish_slice(false);
    }
}

/// After a seek, a PID goes on with its next unit, and its counter from where it was.
void Player::join(Packet& packet, PidCounter& counting) const {
    if (awaits_unit_starts_ && packet.has_payload() && !packet.unit_start()) {
        if (!packet.has_pcr()) {
            packet = kNullPacket;
            return;
        }
        packet = Packet::pcr_only(packet.pid(), packet.pcr());
    }
    const unsigned next = counting.last + (packet.has_payload() ? 1U : 0U);
    counting.offset = (counting.seen ? next - packet.counter() : 0U) & 0x0FU;
    counting.joined = packet.has_payload();
    counting.seen = true;
}

void Player::take_slice(const ContentBlock& content_block) {
    begin_slice(now_);
    const std::size_t end = std::min(content_block.last, at_ + kSlicePackets);
    for (bool has_pcr = false; at_ < end && !has_pcr; ++at_) {
        slot_time_ += packet_time_;
        ++since_pcr_;
        if (content_block.nulls[at_]) {
            slice_.free_slots.push_back(static_cast<std::uint32_t>(slice_.packets.size()));
        }
        slice_.times.push_back(slot_time_);
        Packet& packet = slice_.packets.emplace_back(content_block.packets[at_]);
        if (packet.pid() == kNullPid || packet.transport_error()) {
            continue;
        }
        PidCounter& counting = countings_[packet.pid().value()];
        if (!counting.joined) {
            join(packet, counting);
        }
        if (packet.pid() == kNullPid) {
            continue;
        }
        packet.set_counter(packet.counter() + counting.offset);
        counting.last = packet.counter() & 0x0FU;
        if (packet.has_pcr() && packet.pid() == clock_pid_) {
            last_pcr_ = packet.pcr();
            since_pcr_ = 0;
            has_pcr = true;
        }
    }
    position_ = content_block.time_of(at_);
    finish_slice(true);
}

void Player::finish_slice(bool with_assets) {
    slice_.until = slice_.times.back() + Duration{1};
    if (psi_.process(slice_)) {
        chain_.place(psi_.grants(), slice_.from);
    }
    if (with_assets) {
        const std::size_t slots = slice_.free_slots.size();
        for (const bool hurried : {true, false}) {
            for (const AssetOutput& asset_output : asset_outputs_) {
                if (asset_output.stage->hurries() == hurried) {
                    asset_output.stage->process(slice_, slots);
                }
            }
        }
        for (const AssetOutput& asset_output : asset_outputs_) {
            if (asset_output.stage->has_hurried()) {
                sent_.push_back(asset_output.asset);
            }
        }
    } else {
        slice_.close_up();
    }
    feed_.append(slice_.packets, now_, false);
    slot_time_ = std::max(slot_time_, feed_.pace().back().time);
}

std::string Player::trouble() const {
    for (const AssetOutput& asset_output : asset_outputs_) {
        if (const std::string_view why = asset_output.stage->trouble(std::min(now_, slot_time_)); !why.empty()) {
            return "asset " + asset_output.asset + ": " + std::string{why};
        }
    }
    return "";
}

Player::Status Player::status() const {
    const bool has_failed = then_ == ContentBlock::Then::failure;
    return {has_failed  ? "failed"
            : is_over() ? "finished"
            : playing_  ? "playing"
                        : "paused",
            error_, position_, stalls_, chain_.status(std::min(now_, slot_time_))};
}

}  // namespace headroom::vod
