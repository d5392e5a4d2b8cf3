#include "features/guide/stage/page_sender.hpp"

#include "features/guide/stage/pacing.hpp"
#include "mpeg/pes.hpp"

namespace headroom::guide {
namespace {

constexpr double kRateOfALane = 10'000'000;
constexpr Duration kGreatestArrears = std::chrono::seconds{2};
/// The sound and the tables go first, and come in bursts.
constexpr Duration kWaitForOthers = std::chrono::milliseconds{30};
constexpr std::size_t kMostTextsWaiting = 32;
/// A clip's text goes with every so many of its pictures.
constexpr std::size_t kPicturesToAText = 4;

double bits_of(const GuidePage& page) {
    const auto& pictures = *page.pictures;
    const std::size_t largest = std::ranges::max_element(pictures, {}, &GuidePage::Picture::size)->size();
    const std::size_t packets = largest + page.text.size() / (pictures.size() > 1 ? kPicturesToAText : 1);
    return static_cast<double>(kPacketBits * packets);
}

}  // namespace

void write_prepared(const Packet& prepared, Pid pid, Pcr time, Packet& packet) {
    packet = prepared;
    packet.set_pid(pid);
    if (packet.unit_start()) {
        shift_time_stamps(packet, {.pts = Pcr{}}, time.ticks() / 300 * 300);
    }
}

void PageSender::set_pages(std::vector<Page> pages, double bitrate, Instant now) {
    std::array<Round, kKinds> rounds;
    std::ranges::sort(pages, {}, &Page::video_pid);
    for (Page& page : pages) {
        Round& round = rounds.at(page.content->pictures->size() > 1 ? kClips : page.popular ? kPopular : kOthers);
        round.bits += bits_of(*page.content);
        round.pages.push_back(std::move(page));
    }
    const GuidePace pace{{rounds[kPopular].bits, rounds[kOthers].bits, rounds[kClips].bits}, bitrate};
    const std::array periods{std::max(to_seconds(GuideContent::kClipStep), rounds[kClips].bits / bitrate / 0.75),
                             pace.popular, pace.other};
    for (std::size_t kind = 0; kind < kKinds; ++kind) {
        Round& round = rounds.at(kind);
        const Round& old = rounds_.at(kind);
        round.period = periods.at(kind);
        round.due = old.pages.empty() ? now : old.due;
        round.turns = old.turns;
        if (!old.pages.empty() && !round.pages.empty()) {
            round.next = (std::ranges::lower_bound(round.pages, old.pages[old.next].video_pid, {}, &Page::video_pid) -
                          round.pages.begin()) %
                         round.pages.size();
        }
    }
    rounds_ = std::move(rounds);
    bitrate_ = bitrate;

    while (static_cast<double>(lanes_.size()) < bitrate / kRateOfALane + 1) {
        lanes_.emplace_back().sender = this;
    }
    std::vector<mux::PacketSource*> sources{&texts_};
    std::ranges::transform(lanes_, std::back_inserter(sources), [](Lane& lane) { return &lane; });
    injector_.set_sources(sources, mux::kVideoLeak);
    injector_.set_limits({.bitrate = static_cast<std::int64_t>(bitrate * 1.04), .slack = kWaitForOthers});
}

/// Gives a lane the page that is next, if one is due by then.
void PageSender::load(Lane& lane, Instant now) {
    for (Round& round : rounds_) {
        if (round.pages.empty() || round.due > now || busy_[round.pages[round.next].video_pid.value()] ||
            texts_.queue.size() >= kMostTextsWaiting) {
            continue;
        }
        lane.page = round.pages[round.next];
        const auto& pictures = *lane.page.content->pictures;
        lane.picture = &pictures[round.turns % pictures.size()];
        lane.has_text = pictures.size() == 1 || round.turns % kPicturesToAText == 0;
        lane.next = 0;
        lane.start = round.due;
        busy_.set(lane.page.video_pid.value());
        slipped_at_ = now - round.due > kGreatestArrears ? now : slipped_at_;
        round.due = std::max(round.due, now - kGreatestArrears) +
                    from_seconds(round.period * bits_of(*lane.page.content) / round.bits);
        round.next = (round.next + 1) % round.pages.size();
        round.turns += round.next == 0 ? 1 : 0;
        return injector_.wake();
    }
}

void PageSender::process(mux::Batch& batch) {
    for (Lane& lane : lanes_) {
        if (lane.picture == nullptr) {
            load(lane, batch.until);
        }
    }
    injector_.process(batch);
    slipped_at_ = batch.until - rounds_[kOthers].due > 2 * kGreatestArrears && !rounds_[kOthers].pages.empty()
                      ? batch.until
                      : slipped_at_;
}

void PageSender::Lane::fill(Packet& packet, Instant now) {
    // The picture must be whole by its time, even if all lanes share the rate.
    const double sending =
        static_cast<double>(kPacketBits * picture->size() * sender->lanes_.size()) / sender->bitrate_;
    write_prepared((*picture)[next], page.video_pid,
                   next == 0 ? guide_clock(now + from_seconds(0.2 + 2 * sending)) : Pcr{}, packet);
    if (++next == picture->size()) {
        picture = nullptr;
        sender->busy_.reset(page.video_pid.value());
        if (has_text) {
            sender->texts_.queue.push_back(std::move(page));
        }
        sender->load(*this, now);
    }
}

void PageSender::Texts::fill(Packet& packet, Instant /*now*/) {
    const Page& page = queue.front();
    packet = page.content->text[next];
    packet.set_pid(page.data_pid);
    if (++next == page.content->text.size()) {
        next = 0;
        queue.pop_front();
    }
}

}  // namespace headroom::guide
