#pragma once

#include "features/scrambling/simulcrypt/ecmg_protocol.hpp"
#include "features/scrambling/status.hpp"

namespace headroom::scrambling {

/// The synchroniser's side of the connection to one ECMG. It does no I/O and reads no clock.
class EcmgChannel {
public:
    using Mailboxes = std::vector<std::shared_ptr<EcmMailbox>>;

    EcmgChannel(std::uint32_t super_cas_id, std::uint8_t version) : super_cas_id_{super_cas_id}, version_{version} {}

    /// A connection has been made.
    void open(Instant now);
    /// The connection has ended, or could not be made.
    void fail(const std::string& why);
    /// Says goodbye.
    void close();
    void receive(ByteView bytes, Instant now);
    /// Opens and closes streams until it has just these, passes their orders on, and watches the ECMG.
    void serve(const Mailboxes& wanted, Instant now);
    Bytes take_output() { return std::exchange(output_, {}); }

    /// Once this is false, the connection is to be ended.
    bool is_open() const { return state_ != State::closed; }
    bool is_up() const { return state_ == State::up; }
    /// It is empty while the ECMG works, and until it has first failed.
    const std::string& fault() const { return fault_; }
    /// Whether it has closed only to ask again with another version or id.
    bool is_negotiating() const { return negotiations_ > 0; }
    EcmgStatus status() const;

private:
    enum class State { closed, opening, up };

    struct Stream {
        std::weak_ptr<EcmMailbox> mailbox;
        std::uint16_t ecm_id = 0;
        bool is_open = false;
        bool wants_criteria_always = false;
        std::optional<Bytes> sent_criteria;
        std::optional<Period> last_period;  ///< Of the last provision.
        std::shared_ptr<const EcmOrder> order;
        Instant asked_at = kNever;  ///< Of the request that has no answer yet.
        Instant waits_since;        ///< That, or when an earlier request was last answered.
        Instant retry_at = kNever;  ///< It is set once the ECMG has refused the stream.
    };
    using Streams = std::map<std::uint16_t, Stream>;

    MessageWriter write(ecmg::Type type);
    MessageWriter write(ecmg::Type type, std::uint16_t stream_id);
    void handle(Message& message, Instant now);
    void handle_for_channel(Message& message, Instant now);
    void handle_for_stream(Message& message, Streams::iterator stream, Instant now);
    void take_channel_error(std::uint16_t error);
    void take_stream_error(std::uint16_t error, Streams::iterator stream, Instant now);
    void take_ecm(Message& message, Stream& stream, Instant now);
    /// Returns how long it took.
    Duration note_answer(Stream& stream, Instant now);
    void reject(const Message& message, ecmg::Error error, std::optional<std::uint16_t> stream_id);
    void give_up(Streams::iterator stream, const std::string& why, Instant retry_at);

    void follow(const Mailboxes& wanted, Instant now);
    void set_up(const std::shared_ptr<EcmMailbox>& mailbox, std::uint16_t first_ecm_id, Instant now);
    void provide(Streams::iterator entry, Instant now);
    void watch(Instant now);

    std::uint32_t super_cas_id_;
    std::uint8_t version_;
    std::uint16_t channel_id_ = 1;
    State state_ = State::closed;
    std::string fault_;
    int negotiations_ = 0;
    MessageReader reader_;
    Bytes output_;

    ecmg::ChannelStatus ecmg_;
    Bytes stated_;  // The parameters of its channel_status, for the answer to a channel_test.
    Streams streams_;
    std::uint16_t last_stream_id_ = 0;
    Instant tested_at_ = kNever;  // Of a set-up or a test that has no answer yet.
    Instant last_answer_ = kLongAgo;
    Instant last_ecm_ = kLongAgo;

    std::uint64_t ecms_ = 0;
    std::uint64_t errors_ = 0;
    std::optional<Duration> response_time_;
};

}  // namespace headroom::scrambling
