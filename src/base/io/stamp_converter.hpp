#pragma once

#include "headroom/time.hpp"

namespace headroom::io {

/// The kernel stamps datagrams with the time of day, which may be slewed or stepped. This puts them on our clock.
class StampConverter {
public:
    using TimeOfDay = std::chrono::nanoseconds;

    /// Takes a reading of both clocks, made just after the datagrams were fetched.
    void note_reading(TimeOfDay wall, Instant now);
    /// One that may be from before a step counts as having come just now.
    Instant arrival_of(TimeOfDay stamp) const;

private:
    struct Reading {
        TimeOfDay wall{};
        Instant now = kNever;
    };

    Reading last_;
    Reading rate_from_;
    double rate_ = 1;  // Our seconds in one of the time of day.
    bool has_stepped_ = false;
};

}  // namespace headroom::io
