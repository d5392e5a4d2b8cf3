#pragma once

#include <sys/types.h>

#include <map>

#include "base/io/socket.hpp"

/// What the kernel knows of routes, links and sockets. Every call may block while a link is being reconfigured.
namespace headroom::io {

struct LinkState {
    std::string name;
    bool has_carrier = true;
    std::uint32_t queue_drops = 0;  ///< So far, of any program's packets.
};

/// By their indexes.
std::map<unsigned, LinkState> link_states();

/// The interface by which datagrams to that address leave, or zero if there is none.
unsigned interface_towards(const Address& address);

/// The user who owns the other end of a TCP connection within this machine. Nothing if that end is closed already.
std::optional<uid_t> user_of_peer(const Endpoint& own, const Endpoint& peer);

}  // namespace headroom::io
