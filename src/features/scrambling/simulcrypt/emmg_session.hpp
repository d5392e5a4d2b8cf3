#pragma once

#include "features/scrambling/simulcrypt/emm_account.hpp"

namespace headroom::scrambling {

using EmmAccounts = std::map<std::uint32_t, EmmAccount>;  ///< By client_id.

/// The multiplexer's side of one connection from an EMMG. It does no I/O and reads no clock.
class EmmgSession {
public:
    /// The accounts outlive it. `end` it before its client's account is removed.
    EmmgSession(EmmAccounts& accounts, Instant now) : accounts_{&accounts}, last_heard_{now}, opened_at_{now} {}

    void receive(ByteView bytes, Instant now);
    /// Takes a message that came by UDP from the session's host. False if it is for none of its streams.
    bool receive_datagram(Message message, Instant now);
    /// Tests a silent client, and ends the session if that does not answer.
    void watch(Instant now);
    void end(const std::string& why, Instant now);
    Bytes take_output() { return std::exchange(output_, {}); }

    /// Once this is true, the connection is to be ended.
    bool has_ended() const { return has_ended_; }
    bool was_refused() const { return was_refused_; }
    /// Nothing before its channel is set up.
    std::optional<std::uint32_t> client_id() const { return is_set_up_ ? std::optional{own_.client} : std::nullopt; }

private:
    /// What a message is addressed with, which an answer repeats.
    struct Ids {
        std::uint32_t client = 0;
        std::uint16_t channel = 0;
        std::optional<std::uint16_t> stream;
    };
    struct Stream {
        std::uint16_t data_id = 0;
        std::uint8_t data_type = 0;
        Instant last_complaint = kLongAgo;
    };
    using Outcome = std::optional<emmg::Error>;

    MessageWriter write(emmg::Type type, const Ids& ids);
    void handle(Message& message, Instant now);
    Outcome set_up_channel(Message& message, const Ids& ids, Instant now);
    Outcome handle_for_channel(Message& message, Instant now);
    Outcome set_up_stream(Message& message, const Ids& ids);
    Outcome handle_for_stream(Message& message, const Ids& ids, Stream& stream, Instant now);
    Outcome take_data(Message& message, Stream& stream, Instant now);
    void write_stream_status(const Ids& ids, const Stream& stream);
    void write_error(emmg::Error error, const Ids& ids);
    EmmAccount& account() { return accounts_->at(own_.client); }

    EmmAccounts* accounts_;
    MessageReader reader_;
    Bytes output_;
    std::uint8_t version_ = 3;
    bool is_set_up_ = false;
    Ids own_;
    bool has_packets_ = false;
    std::map<std::uint16_t, Stream> streams_;
    Instant last_heard_;
    Instant opened_at_;
    bool is_tested_ = false;
    bool has_ended_ = false;
    bool was_refused_ = false;
};

}  // namespace headroom::scrambling
