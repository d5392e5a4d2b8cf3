#pragma once

#include "headroom/packet.hpp"
#include "io/descriptor.hpp"
#include "lineup/address.hpp"

namespace headroom::io {

/// A file, device, FIFO or standard output. Its writes block.
class StreamSink {
public:
    enum class Mode { replace, resume };

    /// A FIFO that nothing reads is waited for. `resume` goes on after the last whole packet of a file.
    static Result<StreamSink> open(const lineup::Address& address, Mode mode, const Cancelled& cancelled);

    std::optional<Failure> write(ByteView bytes, const Cancelled& cancelled);
    /// Turns O_DIRECT on or off. False, unless it is a file of our own on a file system that allows it.
    bool set_direct(bool direct);

private:
    StreamSink(Descriptor file, std::string name, bool may_block, bool own_file)
        : file_{std::move(file)}, name_{std::move(name)}, may_block_{may_block}, own_file_{own_file} {}

    Descriptor file_;
    std::string name_;
    bool may_block_;  // Standard output is shared with other programs, so its mode is left as it is.
    bool own_file_;
    bool direct_ = false;
};

}  // namespace headroom::io
