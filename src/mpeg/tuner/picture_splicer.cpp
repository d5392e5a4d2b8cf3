#include "mpeg/tuner/picture_splicer.hpp"

#include "mpeg/pes.hpp"

namespace headroom::tuner {
namespace {

/// In packets: what is kept of the channel from before a random access point, for its sound; the most that either
/// stream waits for the other; and the most of the copy that closing may take.
constexpr std::size_t kHeldBeforeEntry = 4096;
constexpr std::size_t kMostHeld = 100'000;
constexpr std::size_t kLongestClosing = 1000;
/// Time stamps that lie further apart are of different time bases.
constexpr Ticks kSameTimeBase = std::chrono::seconds{10};
constexpr Ticks kLeastStep{300};
constexpr Ticks kLongestPcrInterval = std::chrono::milliseconds{40};
/// This long after the entry, nothing more of the copy can be overtaken.
constexpr Ticks kSettledAfter = std::chrono::seconds{2};

bool is_after(Pcr time, const std::optional<Pcr>& other) {
    return !other || time - *other > Ticks::zero() || *other - time > kSameTimeBase;
}

std::optional<Pcr> pts_of(const Packet& packet) {
    const auto header = read_pes_header(packet);
    return header ? header->pts : std::nullopt;
}

}  // namespace

void PictureSplicer::push_copy(const Packet& packet) {
    if (phase_ == Phase::channel || copy_ended_) {
        return;
    }
    copy_.push(packet, 0);
    if (!channel_.pmt() && copy_.is_table(packet.pid())) {
        channel_.push(packet, next_place_);
    }
    waiting_.push_back(packet);
    pump();
}

void PictureSplicer::push_channel(const Packet& packet) {
    follow_clock(packet);
    const ProgramTracker::Place place = next_place_++;
    if (phase_ == Phase::channel) {
        return pass_channel(packet, place);
    }
    held_.push_back(packet);
    note_held(packet);
    if (const ProgramTracker::Picture& picture = channel_.picture();
        channel_.push(packet, place).picture_judged && picture.pts) {
        channel_pts_ = is_after(*picture.pts, channel_pts_) ? picture.pts : channel_pts_;
        if (picture.is_entry) {
            entries_.push_back({picture.place, *picture.pts});
        }
    }
    while (phase_ == Phase::copy && entries_.empty() && held_.size() > kHeldBeforeEntry) {
        held_.pop_front();
    }
    copy_ended_ = copy_ended_ || held_.size() > kMostHeld || waiting_.size() > kMostHeld;
    channel_.is_scrambled() ? hand_over() : pump();
}

/// After a step back, the copy's times say nothing of the channel's.
void PictureSplicer::follow_clock(const Packet& packet) {
    if (!packet.has_pcr() || (channel_.pmt() && packet.pid() != channel_.pmt()->pcr_pid)) {
        return;
    }
    const auto last = std::exchange(channel_clock_, packet.pcr());
    const bool has_jumped = last && packet.pcr() - *last < Ticks::zero();
    if (phase_ == Phase::channel) {
        handed_over_ = handed_over_ || has_jumped || packet.pcr() - entry_.pts > kSettledAfter;
    } else if (has_jumped) {
        phase_ = Phase::copy;
        copy_ended_ = true;
        held_.clear();
        entries_.clear();
        waiting_.clear();
        written_pcr_ = written_dts_ = channel_pts_ = std::nullopt;
        for (auto& [pid, stream] : streams_) {
            stream.written_pts.reset();
        }
    }
}

void PictureSplicer::end_copy() {
    copy_ended_ = true;
    pump();
}

void PictureSplicer::hand_over() {
    handed_over_ = true;
    switch_to_channel();
}

bool PictureSplicer::is_settled() const {
    const auto waits = [&](const auto& entry) { return copy_.is_audio(entry.first) && !entry.second.resumed; };
    return handed_over_ || (phase_ == Phase::channel && !near_entry_ && (clock_resumed_ || !written_pcr_) &&
                            std::ranges::none_of(streams_, waits));
}

void PictureSplicer::pump() {
    while (phase_ == Phase::copy && !waiting_.empty() && pass_copy(waiting_.front())) {
        waiting_.pop_front();
    }
    const std::optional<Pcr> shown = streams_[channel_.picture_pid()].written_pts;
    while (phase_ == Phase::copy && !entries_.empty() && !is_after(entries_.front().pts, shown)) {
        entries_.pop_front();
    }
    if (phase_ == Phase::copy && copy_ended_ && !entries_.empty()) {
        begin_closing();
    }
    if (phase_ != Phase::closing) {
        return;
    }
    for (; !waiting_.empty(); waiting_.pop_front(), ++closing_packets_) {
        close_copy(waiting_.front());
    }
    const auto is_done = [&](const auto& entry) {
        return entry.first == channel_.picture_pid() || entry.second.closed ||
               (!copy_.is_audio(entry.first) && entry.second.bytes_left == 0);
    };
    if (copy_ended_ || closing_packets_ > kLongestClosing || std::ranges::all_of(streams_, is_done)) {
        switch_to_channel();
    }
}

/// False if the packet starts a picture that must wait, or that the channel is to give.
bool PictureSplicer::pass_copy(const Packet& packet) {
    const auto pts = packet.pid() == copy_.picture_pid() ? pts_of(packet) : std::nullopt;
    if (const auto shown = pts ? streams_[packet.pid()].written_pts : std::nullopt) {
        const auto next =
            std::ranges::find_if(entries_, [&](const Entry& entry) { return is_after(entry.pts, shown); });
        if (next != entries_.end() && !is_after(next->pts, pts)) {
            entries_.erase(entries_.begin(), next);
            begin_closing();
            return false;
        }
        // A copy that ran ahead of the channel would pass every random access point before it is known.
        if (channel_pts_ && !copy_ended_ && is_after(*pts, channel_pts_)) {
            return false;
        }
    }
    write_copy(packet);
    return true;
}

void PictureSplicer::begin_closing() {
    phase_ = Phase::closing;
    entry_ = entries_.front();
    std::ranges::for_each(held_, [&](const Packet& packet) { note_held(packet); });
}

void PictureSplicer::note_held(const Packet& packet) {
    if (phase_ == Phase::closing && packet.unit_start() && !streams_[packet.pid()].first_held_pts) {
        Stream& stream = streams_[packet.pid()];
        stream.first_held_pts = pts_of(packet);
        stream.closed = stream.closed || !stream.counter;
    }
}

void PictureSplicer::close_copy(const Packet& packet) {
    if (packet.pid() == copy_.picture_pid() || !packet.has_payload()) {
        return;
    }
    Stream& stream = streams_[packet.pid()];
    if (packet.unit_start() && !stream.closed) {
        // Sound goes on until the channel has the next of it.
        const auto pts = pts_of(packet);
        stream.closed =
            !copy_.is_audio(packet.pid()) || !pts || (stream.first_held_pts && !is_after(*stream.first_held_pts, pts));
    }
    if (!stream.closed) {
        write_copy(packet);
    }
}

void PictureSplicer::write_copy(const Packet& packet) {
    Stream& stream = streams_[packet.pid()];
    if (const auto header = read_pes_header(packet); header && header->pts) {
        const std::size_t length = packet.payload()[4] * 256U + packet.payload()[5];
        stream.bytes_left = length == 0 ? 0 : length + 6;
        stream.written_pts = is_after(*header->pts, stream.written_pts) ? header->pts : stream.written_pts;
        written_dts_ = packet.pid() == copy_.picture_pid() ? header->decode_time() : written_dts_;
    }
    stream.bytes_left -= std::min(stream.bytes_left, packet.payload().size());
    written_pcr_ = packet.has_pcr() ? packet.pcr() : written_pcr_;
    write(packet);
}

void PictureSplicer::switch_to_channel() {
    phase_ = Phase::channel;
    for (auto& [pid, stream] : streams_) {
        stream.offset.reset();
    }
    ProgramTracker::Place place = next_place_ - std::ssize(held_);
    for (const Packet& packet : std::exchange(held_, {})) {
        pass_channel(packet, place++);
    }
    waiting_.clear();
}

void PictureSplicer::pass_channel(Packet packet, ProgramTracker::Place place) {
    if (handed_over_) {
        return write(packet);
    }
    Stream& stream = streams_[packet.pid()];
    const bool is_video = packet.pid() == channel_.picture_pid();
    if (!is_video && !stream.resumed) {
        const auto pts = pts_of(packet);
        stream.resumed = pts && stream.written_pts
                             ? is_after(*pts, stream.written_pts)
                             : place >= entry_.place && (packet.unit_start() || packet.pid() == kNullPid);
    }
    const bool is_kept = is_video ? keeps_video(packet, place) : stream.resumed;
    if (packet.has_pcr()) {
        if (!clock_resumed_ && is_after(packet.pcr(), written_pcr_)) {
            clock_resumed_ = true;
            // The copy may have lagged further than what was held of the channel reaches back.
            while (written_pcr_ && packet.pcr() - *written_pcr_ > kLongestPcrInterval &&
                   packet.pcr() - *written_pcr_ < kSettledAfter) {
                write_clock(packet.pid(), *(written_pcr_ = *written_pcr_ + kLongestPcrInterval / 4 * 3));
            }
        }
        if (is_kept && !clock_resumed_) {
            packet.set_pcr(*(written_pcr_ = *written_pcr_ + kLeastStep));
        } else if (!is_kept && clock_resumed_) {
            write_clock(packet.pid(), packet.pcr());
        }
    }
    if (is_kept) {
        write(packet);
    } else {
        stream.offset.reset();
    }
}

void PictureSplicer::write_clock(Pid pid, Pcr time) {
    Packet clock = Packet::pcr_only(pid, time);
    clock.set_counter(streams_[pid].counter.value_or(0));
    sink_(clock);
}

bool PictureSplicer::keeps_video(Packet& packet, ProgramTracker::Place place) {
    if (place < entry_.place) {
        return false;
    }
    if (const auto header = near_entry_ ? read_pes_header(packet) : std::nullopt; header && header->pts) {
        dropping_picture_ = !is_after(*header->pts + kLeastStep, entry_.pts);
        near_entry_ = !is_after(*header->decode_time(), entry_.pts);
        // The copy's pictures are decoded as they are shown, and the channel's some time before.
        if (!dropping_picture_ && header->dts && !is_after(*header->dts, written_dts_)) {
            written_dts_ = *written_dts_ + kLeastStep;
            shift_time_stamps(packet, {.dts = header->dts}, *written_dts_ - *header->dts);
        }
    }
    return !dropping_picture_;
}

void PictureSplicer::write(Packet packet) {
    Stream& stream = streams_[packet.pid()];
    if (!stream.offset) {
        stream.offset = stream.counter ? *stream.counter + (packet.has_payload() ? 1 : 0) - packet.counter() : 0;
    }
    if (packet.pid() != kNullPid) {
        packet.set_counter(packet.counter() + *stream.offset);
    }
    stream.counter = packet.counter();
    sink_(packet);
}

}  // namespace headroom::tuner
