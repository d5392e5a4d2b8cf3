#pragma once

#include <memory>

#include "config/lineup.hpp"
#include "core/engine/status.hpp"
#include "core/schedule/batch.hpp"
#include "mpeg/rtp/packer.hpp"
#include "transports/tap.hpp"

namespace headroom::transports {

/// Sends an output's packets to one address in real time, and opens it again when that fails. It never blocks.
class Egress : public Tapped {
public:
    virtual ~Egress() = default;

    /// Returns how many packets, of this slice or earlier ones, could not be sent.
    virtual std::uint64_t send(const mux::Slice& slice, Duration pacing) = 0;
    /// Sends what it was holding back. Nothing follows.
    virtual void flush() = 0;
    /// Nothing unless it sends datagrams; else how many packets wait for more to fill one.
    virtual std::optional<std::size_t> open_packets() const { return std::nullopt; }
    /// Whether its reader is behind, so that a source that can wait should.
    virtual bool congested() const { return false; }

    /// Empty while it works.
    virtual const std::string& error() const = 0;
    /// Adds what only its transport knows.
    virtual void describe(engine::OutputStatus& /*status*/) const {}
    /// The output's constant rate, if it has one, for a device that must be told it.
    virtual void set_bitrate(std::optional<std::int64_t> /*bitrate*/) {}
    /// These two are for RTP. The packer is null otherwise.
    virtual const rtp::Packer* packer() const { return nullptr; }
    virtual void set_fec(const std::optional<lineup::Fec>& /*fec*/) {}
};

}  // namespace headroom::transports
