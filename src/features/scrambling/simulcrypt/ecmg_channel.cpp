#include "features/scrambling/simulcrypt/ecmg_channel.hpp"

#include <set>

#include <fmt/format.h>

#include "base/text/units.hpp"

namespace headroom::scrambling {
namespace {

using namespace std::chrono_literals;

constexpr Duration kLongestSetUp = 3s;
/// On top of the time that the ECMG states for an ECM.
constexpr Duration kNetworkTime = 1s;
constexpr Duration kTestInterval = 5s;
constexpr Duration kStreamRetry = 1s;
constexpr int kMostNegotiations = 32;

std::uint64_t in_tenths(Duration duration) {
    return std::min<std::uint64_t>((duration + 99ms) / 100ms, UINT16_MAX);
}

}  // namespace

MessageWriter EcmgChannel::write(ecmg::Type type) {
    return MessageWriter{output_, version_, type}.u16(ecmg::channel_id, channel_id_);
}

MessageWriter EcmgChannel::write(ecmg::Type type, std::uint16_t stream_id) {
    return write(type).u16(ecmg::stream_id, stream_id);
}

void EcmgChannel::open(Instant now) {
    state_ = State::opening;
    reader_ = {};
    output_.clear();
    tested_at_ = now;
    write(ecmg::channel_setup).u32(ecmg::super_cas_id, super_cas_id_);
}

void EcmgChannel::fail(const std::string& why) {
    state_ = State::closed;
    streams_.clear();
    fault_ = why;
    negotiations_ = 0;
    response_time_.reset();
    ++errors_;
}

void EcmgChannel::close() {
    if (is_up()) {
        write(ecmg::channel_close);
    }
    state_ = State::closed;
}

void EcmgChannel::receive(ByteView bytes, Instant now) {
    reader_.push(bytes, [&](Message& message) {
        if (is_open()) {
            handle(message, now);
        }
    });
}

void EcmgChannel::reject(const Message& message, ecmg::Error error, std::optional<std::uint16_t> stream_id) {
    ++errors_;
    if (message.type() != ecmg::channel_error && message.type() != ecmg::stream_error) {
        (stream_id ? write(ecmg::stream_error, *stream_id) : write(ecmg::channel_error)).u16(kErrorStatusTag, error);
    }
}

void EcmgChannel::handle(Message& message, Instant now) {
    const std::uint16_t type = message.type();
    if (type == ecmg::channel_error) {  // It may be in a version of its own, and lack our channel's id.
        const std::vector<ByteView> errors = message.all(kErrorStatusTag);
        return take_channel_error(errors.empty() ? 0 : Reader{errors.front()}.u16());
    }
    if (!is_known_version(message.version())) {
        reject(message, ecmg::unsupported_version, std::nullopt);
        return fail("what it sends is not SimulCrypt of version 2 or 3");
    }
    const bool is_for_channel = type == ecmg::channel_test || type == ecmg::channel_status;
    const bool is_for_stream = type == ecmg::stream_test || type == ecmg::stream_status || type == ecmg::stream_error ||
                               type == ecmg::ecm_response;
    if (!is_for_channel && !is_for_stream) {
        return;
    }
    const std::uint16_t channel_id = message.u16(ecmg::channel_id);
    const std::uint16_t stream_id = is_for_stream ? message.u16(ecmg::stream_id) : 0;
    if (message.flaw() || channel_id != channel_id_) {
        reject(message, message.flaw() ? ecmg::error_for(*message.flaw()) : ecmg::unknown_channel, std::nullopt);
    } else if (is_for_channel) {
        handle_for_channel(message, now);
    } else if (const auto stream = streams_.find(stream_id); stream == streams_.end()) {
        reject(message, ecmg::unknown_stream, stream_id);
    } else if (stream->second.retry_at == kNever) {
        handle_for_stream(message, stream, now);
    }
}

void EcmgChannel::handle_for_channel(Message& message, Instant now) {
    if (message.type() == ecmg::channel_test) {
        if (is_up()) {
            MessageWriter{output_, version_, ecmg::channel_status}.parameters(stated_);
        }
        return;
    }
    const ecmg::ChannelStatus status = ecmg::read_channel_status(message);
    if (const auto flaw = message.flaw()) {
        reject(message, ecmg::error_for(*flaw), std::nullopt);
        return fail("its channel_status cannot be used: " + ecmg::describe_error(ecmg::error_for(*flaw)));
    }
    ecmg_ = status;
    stated_ = copy_of(message.body());
    state_ = State::up;
    negotiations_ = 0;
    last_answer_ = now;
    if (const Instant asked_at = std::exchange(tested_at_, kNever);
        asked_at != kNever && (streams_.empty() || !response_time_)) {
        response_time_ = now - asked_at;
    }
}

void EcmgChannel::take_channel_error(std::uint16_t error) {
    const bool is_negotiable = error == ecmg::unsupported_version || error == ecmg::channel_id_in_use;
    if (state_ == State::opening && is_negotiable) {
        version_ = error == ecmg::unsupported_version ? (version_ == 3 ? 2 : 3) : version_;
        channel_id_ = static_cast<std::uint16_t>(channel_id_ + (error == ecmg::channel_id_in_use ? 1 : 0));
        if (++negotiations_ <= (error == ecmg::unsupported_version ? 1 : kMostNegotiations)) {
            state_ = State::closed;
            return;
        }
    }
    // The text that may come with an error is never shown, since it could quote a control word.
    fail("it answers with " + ecmg::describe_error(error));
}

void EcmgChannel::handle_for_stream(Message& message, Streams::iterator stream, Instant now) {
    auto& [id, own] = *stream;
    if (message.type() == ecmg::stream_error) {
        const std::vector<ByteView> errors = message.all(kErrorStatusTag);
        return take_stream_error(errors.empty() ? 0 : Reader{errors.front()}.u16(), stream, now);
    }
    if (message.type() == ecmg::stream_test) {
        write(ecmg::stream_status, id)
            .u16(ecmg::ecm_id, own.ecm_id)
            .u8(ecmg::criteria_transfer_mode, own.wants_criteria_always ? 1 : 0);
    } else if (message.type() == ecmg::stream_status) {
        own.wants_criteria_always = message.number(ecmg::criteria_transfer_mode, 1) != 0;
        if (!std::exchange(own.is_open, true)) {
            note_answer(own, now);
        }
    } else {
        take_ecm(message, own, now);
    }
    if (const auto flaw = message.flaw()) {
        reject(message, ecmg::error_for(*flaw), id);
        give_up(stream, "its ECMG's answer cannot be used: " + ecmg::describe_error(ecmg::error_for(*flaw)),
                now + kStreamRetry);
    }
}

/// An ECMG may work through many requests in turn, so each answer gives the later requests their time anew.
Duration EcmgChannel::note_answer(Stream& stream, Instant now) {
    const Instant asked_at = std::exchange(stream.asked_at, kNever);
    for (auto& [id, other] : streams_) {
        other.waits_since = other.asked_at >= asked_at ? now : other.waits_since;
    }
    last_answer_ = now;
    return now - asked_at;
}

void EcmgChannel::take_ecm(Message& message, Stream& stream, Instant now) {
    const std::uint16_t number = message.u16(ecmg::cp_number);
    std::vector<Packet> packets = ecmg::read_ecm(message, ecmg_.has_packets);
    if (message.flaw() || !stream.order) {
        return;
    }
    message.expect(number == static_cast<std::uint16_t>(stream.last_period.value_or(0)));
    if (message.flaw()) {
        return;
    }
    ++ecms_;
    response_time_ = note_answer(stream, now);
    last_ecm_ = now;
    const auto order = std::exchange(stream.order, nullptr);
    if (const auto mailbox = stream.mailbox.lock(); mailbox && stream.last_period == order->period) {
        mailbox->answer(order, {std::move(packets), ecmg_.timing});
    }
}

void EcmgChannel::take_stream_error(std::uint16_t error, Streams::iterator stream, Instant now) {
    const std::string why = "answers with " + ecmg::describe_error(error);
    if (error == ecmg::out_of_storage || error == ecmg::out_of_computation || error == ecmg::unrecoverable) {
        return fail("it " + why);
    }
    const auto mailbox = stream->second.mailbox.lock();
    const bool takes_other_id = error == ecmg::ecm_id_in_use && mailbox && !mailbox->wanted_id().is_fixed;
    if (takes_other_id) {
        // Another multiplexer may have a whole run of ids, so the next try is far from the last.
        constexpr std::uint16_t kStride = 4099;
        stream->second.ecm_id = static_cast<std::uint16_t>(stream->second.ecm_id + kStride);
    }
    const bool is_harmless = takes_other_id || error == ecmg::stream_id_in_use;
    errors_ += is_harmless ? 0 : 1;
    give_up(stream, is_harmless ? "" : "its ECMG " + why, now + (is_harmless ? 50ms : kStreamRetry));
}

void EcmgChannel::give_up(Streams::iterator stream, const std::string& why, Instant retry_at) {
    Stream& own = stream->second;
    if (const auto mailbox = own.mailbox.lock()) {
        mailbox->set_fault(why);
    }
    if (own.is_open) {
        write(ecmg::stream_close_request, stream->first);
    }
    own = {.mailbox = own.mailbox, .ecm_id = own.ecm_id, .retry_at = retry_at};
}

void EcmgChannel::serve(const Mailboxes& wanted, Instant now) {
    if (is_up()) {
        follow(wanted, now);
        for (auto stream = streams_.begin(); stream != streams_.end(); ++stream) {
            provide(stream, now);
        }
    }
    if (is_open()) {
        watch(now);
    }
}

void EcmgChannel::follow(const Mailboxes& wanted, Instant now) {
    std::map<const EcmMailbox*, std::uint16_t> lacking;  // With the ECM_id to try.
    for (const auto& mailbox : wanted) {
        lacking.emplace(mailbox.get(), mailbox->wanted_id().value);
    }
    // A stream is closed only once it has been answered, so that no answer comes for a stream that is not known.
    std::erase_if(streams_, [&](const auto& entry) {
        const Stream& stream = entry.second;
        const auto own = lacking.find(stream.mailbox.lock().get());
        if (own != lacking.end() && now >= stream.retry_at) {
            own->second = stream.ecm_id;
            return true;
        }
        if (own != lacking.end()) {
            lacking.erase(own);
            return false;
        }
        if (stream.is_open && stream.asked_at == kNever) {
            write(ecmg::stream_close_request, entry.first);
        }
        return stream.asked_at == kNever;
    });
    for (const auto& mailbox : wanted) {
        if (const auto found = lacking.find(mailbox.get()); found != lacking.end()) {
            set_up(mailbox, found->second, now);
        }
    }
}

void EcmgChannel::set_up(const std::shared_ptr<EcmMailbox>& mailbox, std::uint16_t first_ecm_id, Instant now) {
    constexpr std::size_t kMostStreams = 10'000;
    if (const std::size_t most = ecmg_.most_streams == 0 ? kMostStreams : std::min(ecmg_.most_streams, kMostStreams);
        streams_.size() >= most) {
        return mailbox->set_fault(fmt::format("its ECMG takes only {} stream{}", most, most == 1 ? "" : "s"));
    }
    std::uint16_t ecm_id = first_ecm_id;
    while (!mailbox->wanted_id().is_fixed &&
           std::ranges::any_of(streams_, [&](const auto& entry) { return entry.second.ecm_id == ecm_id; })) {
        ecm_id = static_cast<std::uint16_t>(ecm_id + 1001);
    }
    do {
        ++last_stream_id_;
    } while (streams_.contains(last_stream_id_));
    streams_[last_stream_id_] = {.mailbox = mailbox, .ecm_id = ecm_id, .asked_at = now, .waits_since = now};
    write(ecmg::stream_setup, last_stream_id_)
        .u16(ecmg::ecm_id, ecm_id)
        .u16(ecmg::nominal_cp_duration, in_tenths(std::max(mailbox->nominal_period(), ecmg_.timing.shortest_period)));
}

void EcmgChannel::provide(Streams::iterator entry, Instant now) {
    auto& [id, stream] = *entry;
    const auto mailbox = stream.is_open && stream.asked_at == kNever ? stream.mailbox.lock() : nullptr;
    const auto order = mailbox ? mailbox->open_order() : nullptr;
    if (!order) {
        return;
    }
    // No message takes access criteria back, but a new stream has none.
    if (order->access_criteria.empty() && !stream.sent_criteria.value_or(Bytes{}).empty()) {
        return give_up(entry, "", now);
    }
    // An ECMG that is given only later words keeps them for its next ECMs. So where it has missed the periods before
    // this one, those are provided first, and their ECMs are not used.
    const EcmgTiming& timing = ecmg_.timing;
    const Period first_needed = order->period - timing.periods_of_notice();
    const bool follows_on = stream.last_period >= first_needed && stream.last_period < order->period;
    const Period period = follows_on ? *stream.last_period + 1 : first_needed;
    MessageWriter message = write(ecmg::cw_provision, id);
    message.u16(ecmg::cp_number, period);
    for (Period each = period + timing.lead - timing.words_per_message + 1; each <= period + timing.lead; ++each) {
        Bytes combination;
        Writer{combination}.u16(each).bytes(ByteView{order->keys[each]}.first(order->key_size));
        message.bytes(ecmg::cp_cw_combination, combination);
    }
    message.u16(ecmg::cp_duration, in_tenths(std::max(order->duration, timing.shortest_period)));
    const Bytes sent_before = std::exchange(stream.sent_criteria, order->access_criteria).value_or(Bytes{});
    if (sent_before != order->access_criteria || (stream.wants_criteria_always && !sent_before.empty())) {
        message.bytes(ecmg::access_criteria, order->access_criteria);
    }
    stream.last_period = period;
    stream.order = order;
    stream.asked_at = stream.waits_since = now;
}

void EcmgChannel::watch(Instant now) {
    Instant first_asked = tested_at_;
    Instant waits_since = tested_at_ == kNever ? kNever : std::max(tested_at_, last_answer_);
    for (const auto& [id, stream] : streams_) {
        first_asked = std::min(first_asked, stream.asked_at);
        waits_since = std::min(waits_since, stream.asked_at == kNever ? kNever : stream.waits_since);
    }
    const Duration patience = is_up() ? ecmg_.timing.computation + kNetworkTime : kLongestSetUp;
    if (waits_since < now - patience) {
        const bool was_up = is_up();
        close();
        return fail(
            fmt::format("it has not answered {}for {}", was_up ? "" : "the channel_setup ", format_duration(patience)));
    }
    if (is_up() && (first_asked == kNever || last_ecm_ >= first_asked)) {
        fault_.clear();
    }
    if (is_up() && first_asked == kNever && now - last_answer_ >= kTestInterval) {
        write(ecmg::channel_test);
        tested_at_ = now;
    }
}

EcmgStatus EcmgChannel::status() const {
    const auto open = std::ranges::count_if(streams_, [](const auto& entry) { return entry.second.is_open; });
    return {.fault = fault_,
            .version = version_,
            .streams = static_cast<std::size_t>(open),
            .ecms = ecms_,
            .errors = errors_,
            .response_time = response_time_};
}

}  // namespace headroom::scrambling
