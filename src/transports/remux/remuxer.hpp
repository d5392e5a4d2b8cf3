#pragma once

#include "base/io/child.hpp"
#include "transports/remux/remux_order.hpp"

namespace headroom::transports {

/// Has a child process copy other containers and protocols into transport streams, one order after another. The child
/// is started when it is needed, and is killed after a failure. One thread at a time may use it.
class Remuxer {
public:
    /// It abandons any order that is under way.
    std::optional<Failure> begin(const RemuxOrder& order);
    /// For an order without a source: its next bytes. None means the end.
    void feed(ByteView bytes);

    /// Waits for the next packets, which are valid until the next call. None means the end. A silence of some seconds
    /// is a failure.
    Result<std::span<const Packet>> read(const io::Cancelled& cancelled);
    /// The same, but it waits only until the child has taken what it was fed. None means that no more are ready.
    Result<std::span<const Packet>> read_ready(const io::Cancelled& cancelled);
    /// All of an order without a source.
    Result<std::vector<Packet>> convert(const RemuxOrder& order, ByteView bytes, const io::Cancelled& cancelled);

    bool is_done() const { return is_done_; }
    /// How many bytes of the source it has read.
    std::uint64_t position() const { return position_; }
    const std::string& left_out() const { return left_out_; }

private:
    void queue(RemuxFrame kind, ByteView bytes);
    Result<std::span<const Packet>> next(bool waits, const io::Cancelled& cancelled);
    /// The next whole frame that has come.
    std::optional<ByteView> take_frame();
    /// Sends and receives what it can. False if nothing could be; nothing if the child has gone.
    std::optional<bool> exchange(bool waits);
    Failure give_up(std::string cause);

    std::unique_ptr<io::Child> child_;
    Bytes outgoing_;
    std::size_t sent_ = 0;
    Bytes incoming_;
    std::size_t taken_ = 0;
    std::size_t received_ = 0;
    bool is_done_ = true;
    std::uint64_t position_ = 0;
    std::string left_out_;
};

}  // namespace headroom::transports
