#pragma once

#include <deque>
#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "features/scrambling/cipher/control_word.hpp"

/// What passes between the workers and the threads that speak SimulCrypt. Each lock is held only for a copy.
namespace headroom::scrambling {

/// The number of a crypto-period. Its low 16 bits are the CP_number.
using Period = std::int64_t;

/// The control words from seven periods before the present one to eight after it.
struct KeyWindow {
    static constexpr Period kAhead = 8;

    std::array<ControlWord, 2 * kAhead> words{};

    ControlWord& operator[](Period period) { return words[period % std::ssize(words)]; }
    const ControlWord& operator[](Period period) const { return words[period % std::ssize(words)]; }
};

/// When an ECM starts and stops, from the start and the end of its crypto-period.
struct EcmDelays {
    Duration start{};
    Duration stop{};
};

/// What an ECMG states in its channel_status (ETSI TS 103 197, 5.3).
struct EcmgTiming {
    EcmDelays usual;
    EcmDelays transition;  ///< From clear, and to clear.
    EcmDelays new_criteria;
    Duration repetition = std::chrono::milliseconds{100};
    Duration shortest_period{};
    Duration computation{};
    Period lead = 0;
    Period words_per_message = 1;

    /// For how many periods before its own an ECMG must have been given words, in order to have that one's.
    Period periods_of_notice() const { return std::max<Period>(lead - words_per_message + 1, 0); }
};

struct EcmOrder {
    Period period = 0;
    KeyWindow keys;
    std::size_t key_size = 0;
    Bytes access_criteria;
    Duration duration{};
};

struct EcmId {
    std::uint16_t value = 0;
    bool is_fixed = false;  ///< Else another is taken if it is in use.

    bool operator==(const EcmId&) const = default;
};

struct Ecm {
    std::vector<Packet> packets;  ///< An ECMG may have nothing to send for a period.
    EcmgTiming timing;
};

/// The orders and the ECMs of one service for one CA system. Only the last order counts.
class EcmMailbox {
public:
    EcmMailbox(EcmId wanted_id, Duration nominal_period) : wanted_id_{wanted_id}, nominal_period_{nominal_period} {}

    /// For the worker.
    void place(EcmOrder order);
    /// Null until the last order has been answered, and again afterwards.
    std::shared_ptr<const Ecm> take_ecm();
    /// Why an ECMG refuses this stream; or empty.
    std::string fault() const;

    /// For the CA system. The order is null if none is open.
    std::shared_ptr<const EcmOrder> open_order() const;
    void answer(const std::shared_ptr<const EcmOrder>& order, Ecm ecm);
    void set_fault(std::string fault);
    EcmId wanted_id() const { return wanted_id_; }
    Duration nominal_period() const { return nominal_period_; }

private:
    const EcmId wanted_id_;
    const Duration nominal_period_;
    mutable std::mutex mutex_;
    std::shared_ptr<const EcmOrder> order_;
    std::shared_ptr<const Ecm> ecm_;
    std::string fault_;
};

/// The streams that are wanted of one CA system. A stream ends when its worker lets go of the mailbox.
class EcmMailboxes {
public:
    void add(const std::shared_ptr<EcmMailbox>& mailbox);
    std::vector<std::shared_ptr<EcmMailbox>> all();

private:
    std::mutex mutex_;
    std::vector<std::weak_ptr<EcmMailbox>> mailboxes_;
};

/// One datagram of an EMMG: whole sections, or whole packets.
struct Emm {
    Bytes bytes;
    bool has_packets = false;
    std::size_t cost = 0;  ///< The bytes that it takes on air.
};

/// The last datagrams of one client. Each output reads all of them.
class EmmQueue {
public:
    /// It keeps those that cost that much together.
    void push(Emm emm, std::size_t kept_cost);
    /// The place of the next.
    std::uint64_t end() const;
    /// Appends those from `next` on, and moves that on. Returns how many of them were gone already.
    std::uint64_t read(std::uint64_t& next, std::vector<std::shared_ptr<const Emm>>& into) const;

private:
    mutable std::mutex mutex_;
    std::deque<std::shared_ptr<const Emm>> emms_;
    std::uint64_t end_ = 0;
    std::size_t cost_ = 0;
};

/// Where the keys of a service have got to.
struct KeyState {
    Period period = 0;
    Instant start;
    KeyWindow keys;
    bool is_clear = false;
};

struct ServiceKeys {
    KeyState state;
    std::map<std::string, std::shared_ptr<const Ecm>> ecms;  ///< Those of that period, by Super_CAS_id.
};

/// By service number.
using KeyStates = std::map<std::uint16_t, ServiceKeys>;

/// The keys of one output, on their way to or from another node of the cluster.
class HandoverMailbox {
public:
    /// For the worker.
    void publish(KeyStates own);
    KeyStates take_foreign();

    /// For the control thread.
    KeyStates own() const;
    void offer(KeyStates foreign);
    /// Whether the output has taken another node's keys.
    bool is_in_step() const;

private:
    mutable std::mutex mutex_;
    KeyStates own_;
    KeyStates foreign_;
    bool is_in_step_ = false;
};

/// The mail for the scramblers.
struct Mail {
    std::map<std::string, std::shared_ptr<EcmMailboxes>> systems;       ///< By `CaSystem::connection_key`.
    std::map<std::uint32_t, std::shared_ptr<const EmmQueue>> emms;      ///< By client_id.
    std::map<std::string, std::shared_ptr<HandoverMailbox>> handovers;  ///< By output, and only in a cluster.
};

}  // namespace headroom::scrambling
