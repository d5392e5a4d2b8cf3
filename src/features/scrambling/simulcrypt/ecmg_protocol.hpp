#pragma once

#include "features/scrambling/simulcrypt/message.hpp"
#include "features/scrambling/stage/mail.hpp"

/// The numbers of the interface between an ECMG and a synchroniser (ETSI TS 103 197, clause 5).
namespace headroom::scrambling::ecmg {

enum Type : std::uint16_t {
    channel_setup = 0x0001,
    channel_test,
    channel_status,
    channel_close,
    channel_error,
    stream_setup = 0x0101,
    stream_test,
    stream_status,
    stream_close_request,
    stream_close_response,
    stream_error,
    cw_provision = 0x0201,
    ecm_response,
};

enum Tag : std::uint16_t {
    super_cas_id = 0x01,
    has_packets,
    delay_start,
    delay_stop,
    transition_delay_start,
    transition_delay_stop,
    repetition_period,
    max_streams,
    min_cp_duration,
    lead_cw,
    cw_per_message,
    max_computation_time,
    access_criteria,
    channel_id,
    stream_id,
    nominal_cp_duration,
    criteria_transfer_mode,
    cp_number,
    cp_duration,
    cp_cw_combination,
    ecm_datagram,
    criteria_delay_start,
    criteria_delay_stop,
    ecm_id = 0x19,
};

enum Error : std::uint16_t {
    invalid_message = 0x01,
    unsupported_version = 0x02,
    unknown_channel = 0x06,
    unknown_stream = 0x07,
    out_of_storage = 0x0C,
    out_of_computation = 0x0D,
    wrong_length = 0x0F,
    missing_parameter = 0x10,
    invalid_value = 0x11,
    channel_id_in_use = 0x13,
    stream_id_in_use = 0x14,
    ecm_id_in_use = 0x15,
    unrecoverable = 0x7001,
};

Error error_for(Flaw flaw);
/// Such as `error 0x0005, unknown Super_CAS_id`.
std::string describe_error(std::uint16_t error);

/// What an ECMG says of itself.
struct ChannelStatus {
    EcmgTiming timing;
    bool has_packets = false;
    std::size_t most_streams = 0;  ///< Zero if it does not know.
};

/// The message has a flaw afterwards if that cannot be used.
ChannelStatus read_channel_status(Message& message);
/// The packets of the message's ECM, without PID and counter. An empty datagram gives none.
std::vector<Packet> read_ecm(Message& message, bool as_packets);

}  // namespace headroom::scrambling::ecmg
