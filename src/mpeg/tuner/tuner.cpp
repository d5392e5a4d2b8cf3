#include <headroom/tuner.hpp>

#include "base/bytes/wire.hpp"
#include "mpeg/framer.hpp"
#include "mpeg/rtp/header.hpp"
#include "mpeg/rtp/rtcp.hpp"
#include "mpeg/tuner/programme_writer.hpp"
#include "mpeg/tuner/sequencer.hpp"

namespace headroom {
namespace {

using namespace std::chrono_literals;
using tuner::Sequencer;

constexpr Duration kTunerRound = 10ms;
constexpr Duration kRepeatMessageAfter = 50ms;
constexpr int kMostStopMessages = 5;
/// A unicast stream that is silent for so long has paused; for the second, it has failed.
constexpr Duration kUnicastPause = 100ms;
constexpr Duration kUnicastFailure = 500ms;
constexpr Duration kWaitForRepair = 400ms;
constexpr Duration kWaitForReordering = 40ms;
constexpr std::size_t kMostEarlyDatagrams = 2048;
/// RFC 3550, A.1.
constexpr Sequencer::Number kGreatestDropout = 3000;
constexpr Sequencer::Number kGreatestMisorder = 100;

}  // namespace

class Tuner::Change {
public:
    /// The channel or its copy.
    struct Leg {
        Sequencer order;
        std::optional<rtp::Information> offer;
        std::vector<Bytes> early;  // What came before the offer.
        Instant first_heard = kNever;
        Instant last_heard = kLongAgo;
        Sequencer::Number unicast_end = 0;  // One past the highest that came unasked.
        bool over = false;
        int stops_sent = 0;
        Instant stop_sent = kLongAgo;
    };

    Change(const ChannelDescription& channel, Settings settings, Host host, Instant now)
        : description_{channel},
          settings_{std::move(settings)},
          host_{std::move(host)},
          start_{now},
          last_unicast_{now},
          writer_{host_.write, report} {
        report.mode = channel.server.empty() ? TuneMode::plain : settings_.mode;
        report.mode = uses_copy() && !channel.copy_ssrc ? TuneMode::burst : report.mode;
        copy_.over = !uses_copy();
        channel_.over = report.mode == TuneMode::plain;
    }

    void push_unicast(ByteView datagram, Instant now) {
        if (rtp::is_rtcp(datagram)) {
            hear(rtp::parse_rtcp(datagram), now);
        } else if (const auto parsed = rtp::parse(datagram); parsed && parsed->payload.size() >= 2) {
            report.unicast_bytes += parsed->payload.size() - 2;
            last_unicast_ = now;
            take_unicast(parsed->header.ssrc == description_.copy_ssrc ? copy_ : channel_, datagram, now);
        }
        deliver(now);
    }

    void push_multicast(ByteView datagram, Instant now) {
        const auto parsed = rtp::parse(datagram);
        if (!parsed || parsed->payload.empty() || parsed->payload[0] != kSyncByte) {
            if (!first_multicast_) {
                report.multicast_bytes += datagram.size();
                bare_.push(datagram, [&](auto packets) { writer_.push_channel(bytes_of(packets), now - start_); });
            }
            return;
        }
        report.multicast_bytes += parsed->payload.size();
        if (fits(parsed->header, now)) {
            last_multicast_ = channel_.order.extend(parsed->header.sequence);
            channel_.order.put(last_multicast_, parsed->payload, now);
            deliver(now);
        }
    }

    Instant advance(Instant now) {
        if (now >= next_round_) {
            next_round_ = now + kTunerRound;
            ask(now);
            watch(now);
            repair(copy_, description_.copy_ssrc.value_or(0), {}, now);
            const bool is_coming = !channel_.over && now - channel_.last_heard < kUnicastPause;
            repair(channel_, asked_ssrc(), {channel_.unicast_end, is_coming ? first_multicast_.value_or(0) : 0}, now);
            deliver(now);
        }
        if (!report.joined && now >= join_time()) {
            report.joined = now - start_;
            host_.join();
        }
        return report.joined ? next_round_ : std::min(next_round_, join_time());
    }

    void leave() {
        if (request_sent_ != kLongAgo) {
            send(rtp::Goodbye{});
        }
    }

    Report report;

private:
    bool uses_copy() const { return report.mode == TuneMode::low_rate || report.mode == TuneMode::two_step; }
    std::uint32_t asked_ssrc() const { return description_.ssrc.value_or(stream_ssrc_); }
    void send(rtp::Message message) const {
        host_.send(rtp::encode({settings_.ssrc, settings_.cname, {std::move(message)}}));
    }

    /// Asks again for as long as something that it needs has no offer.
    void ask(Instant now) {
        const bool lacks_offer = !report.response || (!channel_.offer && !channel_.early.empty());
        if (channel_.over || !lacks_offer || now - request_sent_ < kRepeatMessageAfter) {
            return;
        }
        rtp::Request request{.receive_rate = settings_.receive_rate};
        if (uses_copy()) {
            request.wanted.push_back(*description_.copy_ssrc);
        }
        if (report.mode == TuneMode::two_step || (report.mode == TuneMode::burst && description_.ssrc)) {
            request.wanted.push_back(asked_ssrc());
        }
        request_sent_ = now;
        send(std::move(request));
    }

    void hear(const rtp::Compound& compound, Instant now) {
        for (const rtp::Message& message : compound.messages) {
            if (const auto* information = std::get_if<rtp::Information>(&message)) {
                hear(information->ssrc == description_.copy_ssrc ? copy_ : channel_, *information, now);
            }
        }
        if (report.response && uses_copy() && !copy_.offer) {
            report.mode = TuneMode::burst;
            copy_.over = true;
        }
        if (report.response && !copy_.offer && !channel_.offer) {
            fall_back();
        }
    }

    void hear(Leg& leg, const rtp::Information& information, Instant now) {
        const auto code = static_cast<unsigned>(information.response);
        report.response =
            report.response && (*report.response < 400 || channel_.offer || copy_.offer) ? report.response : code;
        if (information.response == rtp::Response::finished || rtp::is_refusal(information.response)) {
            // In two steps, the copy's last datagram says that it is over.
            leg.over = leg.over || (leg.offer && (&leg == &channel_ || report.mode == TuneMode::low_rate));
        } else if (leg.over) {
            stop(leg, now);
        } else if (information.first_sequence && (!leg.offer || information.number > leg.offer->number)) {
            leg.offer = information;
            stream_ssrc_ = &leg == &channel_ ? information.ssrc : stream_ssrc_;
            last_unicast_ = now;
            for (const Bytes& datagram : std::exchange(leg.early, {})) {
                take_unicast(leg, datagram, now);
            }
        }
    }

    /// RFC 4588, section 4.
    void take_unicast(Leg& leg, ByteView datagram, Instant now) {
        const rtp::Datagram parsed = *rtp::parse(datagram);
        const std::uint16_t original = Reader{parsed.payload}.u16();
        if (!leg.order.started() && leg.over) {
            return stop(leg, now);
        }
        if (!leg.order.started() && !leg.offer) {
            if (leg.early.size() < kMostEarlyDatagrams) {
                leg.early.push_back(copy_of(datagram));
            }
            return;
        }
        if (!leg.order.started()) {
            leg.order.start(
                static_cast<std::uint16_t>(original - (parsed.header.sequence - *leg.offer->first_sequence)));
            leg.first_heard = now;
        }
        const Sequencer::Number number = leg.order.extend(original);
        if (leg.order.put(number, parsed.payload.subspan(2), now)) {
            ++report.repaired;
        } else if (&leg == &copy_ ? copy_.over : first_multicast_ && number >= *first_multicast_) {
            stop(leg, now);
        } else {
            leg.unicast_end = std::max(leg.unicast_end, number + 1);
            leg.last_heard = now;
        }
    }

    /// Whether a datagram of the multicast is of the stream, which starts anew after two that follow each other.
    bool fits(const rtp::Header& header, Instant now) {
        Sequencer& order = channel_.order;
        const bool is_first = !first_multicast_;
        const Sequencer::Number step = order.extend(header.sequence) - (is_first ? order.next() : last_multicast_);
        const bool is_near =
            is_first ? std::abs(step) < 10 * kGreatestDropout : step < kGreatestDropout && step > -kGreatestMisorder;
        if (!order.started() || header.ssrc != stream_ssrc_ || !is_near) {
            if (order.started() && !rtp::follows(stranger_, header)) {
                stranger_ = header;
                return false;
            }
            order.start(header.sequence);
            stream_ssrc_ = header.ssrc;
            channel_.over = true;
        }
        stranger_.reset();
        if (is_first) {
            first_multicast_ = order.extend(header.sequence);
            splice_is_due_ = channel_.first_heard != kNever;
            if (channel_.offer) {
                stop(channel_, now);
            }
        }
        return true;
    }

    void stop(Leg& leg, Instant now) {
        if (leg.stops_sent == kMostStopMessages || now - leg.stop_sent < kRepeatMessageAfter) {
            return;
        }
        ++leg.stops_sent;
        leg.stop_sent = now;
        if (&leg == &copy_) {
            send(rtp::Termination{*description_.copy_ssrc});
        } else if (channel_.offer && first_multicast_) {
            send(rtp::Termination{stream_ssrc_, static_cast<std::uint32_t>(*first_multicast_ - 0x10000)});
        } else {
            send(rtp::Goodbye{});
        }
    }

    void fall_back() {
        report.mode = TuneMode::plain;
        copy_.over = channel_.over = true;
    }

    void watch(Instant now) {
        if (!report.response && now - start_ >= settings_.patience) {
            fall_back();
        }
        if (report.response && now - last_unicast_ >= kUnicastFailure) {
            if (!channel_.order.started() && !copy_.order.started()) {
                fall_back();
            }
            copy_.over = channel_.over = true;
        }
        if (!copy_.over && channel_.offer && copy_.order.started()) {
            copy_.order.expect_more();
        }
    }

    Instant join_time() const {
        const Leg& leg = report.mode == TuneMode::low_rate ? copy_ : channel_;
        if (leg.over) {
            return start_;
        }
        return leg.first_heard == kNever ? kNever : leg.first_heard + std::chrono::milliseconds{leg.offer->join_ms};
    }

    void repair(Leg& leg, std::uint32_t ssrc, Sequencer::Range coming, Instant now) {
        if (&leg == &copy_ && copy_.over) {
            return;
        }
        const bool can_ask = report.response && *report.response != static_cast<unsigned>(rtp::Response::not_enabled);
        if (auto wanted = leg.order.missing(coming, now); can_ask && !wanted.empty()) {
            send(rtp::Nack{ssrc, std::move(wanted)});
        }
        while (const auto skipped = leg.order.give_up(can_ask ? kWaitForRepair : kWaitForReordering, now)) {
            report.lost += skipped;
            deliver(now);
        }
    }

    void deliver(Instant now) {
        for (std::optional<Bytes> payload; !copy_.over && (payload = copy_.order.take());) {
            copy_.over = payload->empty();
            copy_.over ? writer_.end_copy(true, now - start_) : writer_.push_copy(*payload, now - start_);
        }
        if (copy_.over) {
            writer_.end_copy(false, now - start_);
        }
        while (copy_.over || report.mode == TuneMode::low_rate) {
            if (splice_is_due_ && channel_.order.next() >= *first_multicast_) {
                splice_is_due_ = false;
                report.splices.push_back(
                    {false, now - start_, report.written_bytes, static_cast<std::uint16_t>(channel_.order.next())});
            }
            const auto payload = channel_.order.take();
            if (!payload) {
                break;
            }
            writer_.push_channel(*payload, now - start_);
        }
        if (!copy_.over && !writer_.needs_copy()) {
            copy_.over = true;
            stop(copy_, now);
        }
    }

    ChannelDescription description_;
    Settings settings_;
    Host host_;
    Instant start_;
    Instant next_round_ = kLongAgo;
    Instant request_sent_ = kLongAgo;
    Instant last_unicast_;
    Leg channel_;
    Leg copy_;
    std::uint32_t stream_ssrc_ = 0;
    std::optional<Sequencer::Number> first_multicast_;
    Sequencer::Number last_multicast_ = 0;
    std::optional<rtp::Header> stranger_;
    bool splice_is_due_ = false;
    Framer bare_;
    tuner::ProgrammeWriter writer_;
};

Tuner::Tuner(const ChannelDescription& channel, Settings settings, Host host, Instant now)
    : change_{std::make_unique<Change>(channel, std::move(settings), std::move(host), now)} {}

Tuner::~Tuner() = default;

void Tuner::push_unicast(ByteView datagram, Instant now) {
    change_->push_unicast(datagram, now);
}
void Tuner::push_multicast(ByteView datagram, Instant now) {
    change_->push_multicast(datagram, now);
}
Instant Tuner::advance(Instant now) {
    return change_->advance(now);
}
void Tuner::leave() {
    change_->leave();
}
const Tuner::Report& Tuner::report() const {
    return change_->report;
}

}  // namespace headroom
