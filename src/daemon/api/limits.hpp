#pragma once

#include <chrono>

namespace headroom::api {

/// What a client may take. docs/reference/api.md states them.
struct Limits {
    using Span = std::chrono::milliseconds;

    std::size_t header_bytes = 16U << 10U;
    std::size_t json_bytes = 64U << 10U;
    std::size_t lineup_bytes = 4U << 20U;
    std::size_t upload_bytes = 80U << 20U;
    std::size_t body_step = 64U << 10U;
    std::size_t json_depth = 8;
    std::size_t connections = 256;
    std::size_t streams = 64;
    std::size_t session_streams = 10'000;  ///< They do not count as connections.
    std::size_t streams_of_a_session = 4;
    std::size_t backlog_bytes = 1U << 20U;  ///< Of events that one stream has not taken.
    std::size_t queued_reads = 64;          ///< Waiting for the control thread.
    std::size_t queued_writes = 32;

    Span header_time{10'000};
    Span body_time{30'000};  ///< For each `body_step`.
    Span queue_time{30'000};
    Span reply_time{30'000};
    Span idle_time{75'000};
    Span heartbeat{15'000};
    Span flow_interval{20};  ///< How often a body without an end is looked at.
};

}  // namespace headroom::api
