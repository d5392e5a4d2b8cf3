#pragma once

#include <memory>
#include <string>
#include <vector>

#include "base/io/unique_fd.hpp"
#include "headroom/packet.hpp"

namespace headroom::io {

/// Another program, whose standard input and output are one socket. It is killed when this goes.
class Child {
public:
    /// The first word is looked for on the PATH.
    static Result<std::unique_ptr<Child>> start(std::vector<std::string> words);
    /// One of Headroom's own programs. It is beside this one in a build, and in libexec when installed.
    static Result<std::unique_ptr<Child>> start_helper(const std::string& name);
    /// The same at a low priority. Sending to it and receiving from it fail after a silence of `patience`.
    static Result<std::unique_ptr<Child>> start_background_helper(const std::string& name,
                                                                  std::chrono::seconds patience);
    Child(int process, UniqueFd socket) : process_{process}, socket_{std::move(socket)} {}
    Child(const Child&) = delete;
    Child& operator=(const Child&) = delete;
    ~Child();

    int socket() const { return socket_.get(); }
    /// It gets the cores only when the daemon's own threads leave them.
    void lower_priority() const;

private:
    int process_;
    UniqueFd socket_;
};

/// Bytes behind their length, on a socket that blocks. Both fail once the other end has gone.
bool send_frame(int socket, ByteView bytes);
std::optional<Bytes> receive_frame(int socket, std::size_t largest);

}  // namespace headroom::io
