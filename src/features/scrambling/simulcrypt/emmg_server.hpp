#pragma once

#include <list>

#include "base/io/tcp.hpp"
#include "base/io/udp_port.hpp"
#include "base/jobs/stoppable_thread.hpp"
#include "features/scrambling/simulcrypt/emmg_session.hpp"

namespace headroom::scrambling {

/// Takes EMMs and private data from the clients that the lineup names, on a thread of its own.
class EmmgServer {
public:
    /// It ends the connections that these settings do not allow.
    void configure(const EmmgSettings& settings);
    /// Moves to the address of the settings, if that is another.
    std::optional<Failure> listen();
    /// Says why it could not listen there.
    std::optional<Failure> check(const EmmgSettings& next) const;

    std::map<std::uint32_t, std::shared_ptr<const EmmQueue>> queues() const;
    void describe(Status& status);

private:
    struct Ports {
        static Result<Ports> open(const Address& address);

        Address address;
        io::UniqueFd tcp;
        io::UdpPort udp;
    };
    struct Connection {
        io::TcpStream stream;
        EmmgSession session;
    };

    void run(StoppableThread& thread);
    void accept(Instant now);
    void take_datagram(const std::string& host, ByteView datagram, Instant now);
    /// False once it has ended.
    bool serve(Connection& connection, Instant now);
    void refuse(const std::string& who, Instant now);
    void stop_listening();

    mutable std::mutex mutex_;
    EmmgSettings settings_;
    EmmAccounts accounts_;
    std::list<Connection> connections_;
    std::uint64_t refused_ = 0;
    std::string last_refused_;
    Instant last_refusal_ = kLongAgo;
    std::optional<Ports> ports_;  // It changes only while there is no thread.
    std::optional<StoppableThread> thread_;
};

}  // namespace headroom::scrambling
