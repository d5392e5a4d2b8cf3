#pragma once

#include "features/scrambling/simulcrypt/message.hpp"

/// The numbers of the interface between an EMMG or a private data generator and a multiplexer (ETSI TS 103 197, clause
/// 6).
namespace headroom::scrambling::emmg {

enum Type : std::uint16_t {
    channel_setup = 0x0011,
    channel_test,
    channel_status,
    channel_close,
    channel_error,
    stream_setup = 0x0111,
    stream_test,
    stream_status,
    stream_close_request,
    stream_close_response,
    stream_error,
    bandwidth_request,
    bandwidth_allocation,
    data_provision = 0x0211,
};

enum Tag : std::uint16_t {
    client_id = 0x01,
    has_packets,
    channel_id,
    stream_id,
    datagram,
    bandwidth,
    data_type,
    data_id
};

enum Error : std::uint16_t {
    invalid_message = 0x01,
    unsupported_version = 0x02,
    unknown_stream = 0x05,
    unknown_channel = 0x06,
    too_many_streams = 0x08,
    wrong_length = 0x0B,
    missing_parameter = 0x0C,
    invalid_value = 0x0D,
    unknown_client = 0x0E,
    exceeded_bandwidth = 0x0F,
    unknown_data_id = 0x10,
    channel_id_in_use = 0x11,
    stream_id_in_use = 0x12,
    data_id_in_use = 0x13,
};

constexpr Error error_for(Flaw flaw) {
    return std::array{invalid_message, wrong_length, missing_parameter, invalid_value}.at(
        static_cast<std::size_t>(flaw));
}

}  // namespace headroom::scrambling::emmg
