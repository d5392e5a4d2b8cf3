#include "features/scrambling/simulcrypt/emmg_session.hpp"

namespace headroom::scrambling {
namespace {

constexpr Duration kSilenceBeforeTest = std::chrono::seconds{10};
constexpr Duration kTimeToAnswer = std::chrono::seconds{10};
/// Datagrams beyond a client's bitrate draw one error in this time.
constexpr Duration kComplaintInterval = std::chrono::seconds{1};
constexpr std::size_t kMostStreamsOfAChannel = 64;

}  // namespace

MessageWriter EmmgSession::write(emmg::Type type, const Ids& ids) {
    MessageWriter message{output_, version_, type};
    message.u32(emmg::client_id, ids.client).u16(emmg::channel_id, ids.channel);
    return ids.stream ? message.u16(emmg::stream_id, *ids.stream) : message;
}

void EmmgSession::write_error(emmg::Error error, const Ids& ids) {
    write(ids.stream ? emmg::stream_error : emmg::channel_error, ids).u16(kErrorStatusTag, error);
}

void EmmgSession::write_stream_status(const Ids& ids, const Stream& stream) {
    write(emmg::stream_status, ids).u16(emmg::data_id, stream.data_id).u8(emmg::data_type, stream.data_type);
}

void EmmgSession::receive(ByteView bytes, Instant now) {
    reader_.push(bytes, [&](Message& message) {
        if (!has_ended_) {
            handle(message, now);
        }
    });
}

void EmmgSession::handle(Message& message, Instant now) {
    last_heard_ = now;
    is_tested_ = false;
    const std::uint16_t type = message.type();
    if (!is_known_version(message.version())) {
        write_error(emmg::unsupported_version, {message.number(emmg::client_id, 4), message.u16(emmg::channel_id)});
        return end("it does not speak SimulCrypt of version 2 or 3", now);
    }
    version_ = message.version();
    const bool is_for_channel =
        type == emmg::channel_setup || type == emmg::channel_test || type == emmg::channel_close;
    const bool is_for_stream = type == emmg::stream_setup || type == emmg::stream_test ||
                               type == emmg::stream_close_request || type == emmg::bandwidth_request ||
                               type == emmg::data_provision;
    if (!is_for_channel && !is_for_stream) {
        return;  // Statuses and errors only show that it is there, and unknown types are to be ignored.
    }
    Ids ids{message.number(emmg::client_id, 4), message.u16(emmg::channel_id)};
    const std::uint16_t stream_id = is_for_stream ? message.u16(emmg::stream_id) : 0;
    Outcome error;
    if (const auto flaw = message.flaw()) {
        error = emmg::error_for(*flaw);
        ids = is_set_up_ ? own_ : ids;
    } else if (type == emmg::channel_setup) {
        error = set_up_channel(message, ids, now);
    } else if (!is_set_up_ || ids.channel != own_.channel || ids.client != own_.client) {
        error = is_set_up_ && ids.client != own_.client ? emmg::unknown_client : emmg::unknown_channel;
    } else if (is_for_channel) {
        error = handle_for_channel(message, now);
    } else {
        ids.stream = stream_id;
        error = type == emmg::stream_setup     ? set_up_stream(message, ids)
                : streams_.contains(stream_id) ? handle_for_stream(message, ids, streams_.at(stream_id), now)
                                               : emmg::unknown_stream;
    }
    if (error) {
        write_error(*error, ids);
    }
}

EmmgSession::Outcome EmmgSession::set_up_channel(Message& message, const Ids& ids, Instant now) {
    const std::uint32_t format = message.number(emmg::has_packets, 1);
    message.expect(format <= 1);
    if (const auto flaw = message.flaw()) {
        return emmg::error_for(*flaw);
    }
    if (is_set_up_) {
        return emmg::channel_id_in_use;
    }
    if (!accounts_->contains(ids.client)) {
        was_refused_ = true;
        end("", now);
        return emmg::unknown_client;
    }
    is_set_up_ = true;
    own_ = ids;
    has_packets_ = format == 1;
    write(emmg::channel_status, own_).u8(emmg::has_packets, format);
    return std::nullopt;
}

EmmgSession::Outcome EmmgSession::handle_for_channel(Message& message, Instant now) {
    if (message.type() == emmg::channel_close) {
        end("it has closed its channel", now);
    } else {
        write(emmg::channel_status, own_).u8(emmg::has_packets, has_packets_ ? 1 : 0);
    }
    return std::nullopt;
}

EmmgSession::Outcome EmmgSession::set_up_stream(Message& message, const Ids& ids) {
    const Stream stream{message.u16(emmg::data_id), static_cast<std::uint8_t>(message.number(emmg::data_type, 1))};
    message.expect(stream.data_type <= 1);
    if (const auto flaw = message.flaw()) {
        return emmg::error_for(*flaw);
    }
    if (streams_.contains(*ids.stream) || streams_.size() >= kMostStreamsOfAChannel) {
        return streams_.contains(*ids.stream) ? emmg::stream_id_in_use : emmg::too_many_streams;
    }
    if (!account().open(stream.data_id)) {
        return emmg::data_id_in_use;
    }
    write_stream_status(ids, streams_[*ids.stream] = stream);
    return std::nullopt;
}

EmmgSession::Outcome EmmgSession::handle_for_stream(Message& message, const Ids& ids, Stream& stream, Instant now) {
    if (message.type() == emmg::data_provision) {
        return take_data(message, stream, now);
    }
    if (message.type() == emmg::stream_test) {
        write_stream_status(ids, stream);
    } else if (message.type() == emmg::stream_close_request) {
        account().close(stream.data_id, "it has closed its stream", now);
        streams_.erase(*ids.stream);
        write(emmg::stream_close_response, ids);
    } else if (const auto wanted = message.optional_number(emmg::bandwidth, 2); !message.flaw()) {
        write(emmg::bandwidth_allocation, ids).u16(emmg::bandwidth, account().allocate(stream.data_id, wanted));
    }
    return message.flaw() ? Outcome{emmg::error_for(*message.flaw())} : std::nullopt;
}

EmmgSession::Outcome EmmgSession::take_data(Message& message, Stream& stream, Instant now) {
    const std::uint16_t data_id = message.u16(emmg::data_id);
    const std::vector<ByteView> datagrams = message.all(emmg::datagram);
    if (const auto flaw = message.flaw(); flaw || data_id != stream.data_id) {
        return flaw ? emmg::error_for(*flaw) : emmg::unknown_data_id;
    }
    Outcome error;
    for (const ByteView datagram : datagrams) {
        const Outcome own = account().take(datagram, has_packets_, now);
        error = error ? error : own;
    }
    if (error == emmg::exceeded_bandwidth) {
        if (now - stream.last_complaint < kComplaintInterval) {
            return std::nullopt;
        }
        stream.last_complaint = now;
    }
    return error;
}

bool EmmgSession::receive_datagram(Message message, Instant now) {
    const std::uint32_t client = message.number(emmg::client_id, 4);
    const std::uint16_t data_id = message.u16(emmg::data_id);
    const auto stream = std::ranges::find(streams_, data_id, [](const auto& entry) { return entry.second.data_id; });
    if (message.type() != emmg::data_provision || !is_known_version(message.version()) || message.flaw() ||
        client != own_.client || stream == streams_.end()) {
        return false;
    }
    if (const Outcome error = take_data(message, stream->second, now)) {
        write_error(*error, {own_.client, own_.channel, stream->first});
    }
    return true;
}

void EmmgSession::watch(Instant now) {
    if (is_set_up_ ? now - last_heard_ > kSilenceBeforeTest + kTimeToAnswer : now - opened_at_ > kTimeToAnswer) {
        end("it has not answered a channel_test", now);
    } else if (is_set_up_ && now - last_heard_ > kSilenceBeforeTest && !std::exchange(is_tested_, true)) {
        write(emmg::channel_test, own_);
    }
}

void EmmgSession::end(const std::string& why, Instant now) {
    for (const auto& [id, stream] : std::exchange(streams_, {})) {
        account().close(stream.data_id, why, now);
    }
    has_ended_ = true;
}

}  // namespace headroom::scrambling
