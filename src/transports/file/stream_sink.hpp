#pragma once

#include "base/io/unique_fd.hpp"
#include "base/net/address.hpp"
#include "headroom/packet.hpp"

namespace headroom::transports {

/// A file, device, FIFO or standard output. Its writes block.
class StreamSink {
public:
    enum class Mode { replace, append };
    struct NotOpened {
        std::string message;
        bool is_in_use = false;  ///< Another writer has the file.
    };

    /// A FIFO that nothing reads is waited for. A file is locked against other writers for as long as it is open.
    static Result<StreamSink, NotOpened> open(const Address& address, Mode mode, const io::Cancelled& cancelled);

    /// Call it before the first write. See set_asi_bitrate.
    std::optional<Failure> set_bitrate(std::optional<std::int64_t> bitrate) const;
    std::optional<Failure> write(ByteView bytes, const io::Cancelled& cancelled);
    /// Turns O_DIRECT on or off. False, unless it is a file of our own on a file system that allows it.
    bool set_direct(bool direct);

private:
    StreamSink(io::UniqueFd file, std::string name, bool may_block, bool own_file)
        : file_{std::move(file)}, name_{std::move(name)}, may_block_{may_block}, own_file_{own_file} {}

    std::optional<Failure> prepare_file(const std::filesystem::path& path, Mode mode);
    void drop_torn_packet() const;

    io::UniqueFd file_;
    std::string name_;
    bool may_block_;  // Standard output is shared with other programs, so its mode is left as it is.
    bool own_file_;
    bool is_device_ = false;
    bool direct_ = false;
};

}  // namespace headroom::transports
