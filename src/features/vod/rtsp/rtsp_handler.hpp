#pragma once

#include "features/vod/rtsp/media.hpp"
#include "features/vod/sessions/session_controller.hpp"

namespace headroom::vod {

/// Answers RTSP requests with the session controller. It belongs to the control thread.
class RtspHandler {
public:
    struct Answer {
        Reply reply;
        std::shared_ptr<InterleavedMedia> media;  ///< That the connection is to carry from now on.
    };

    explicit RtspHandler(SessionController& sessions) : sessions_{&sessions} {}

    /// `connection` tells one connection from another.
    Answer answer(const Request& request, const Ends& ends, std::uint64_t connection);

    /// Ends the sessions that it carried.
    void hang_up(std::uint64_t connection);

private:
    struct Stream {
        std::shared_ptr<Media> media;
        std::shared_ptr<const Summary> content;
        std::string peer;
        std::optional<std::uint64_t> connection;  // That carries it.
    };

    Reply describe(const Request& request, const Ends& ends);
    Answer set_up(const Request& request, const Ends& ends, std::uint64_t connection);
    Reply steer(const Request& request, const std::string& id, const Stream& stream);
    Reply play(const Request& request, const std::string& id, const Stream& stream);
    std::string session_header(const std::string& id) const;

    SessionController* sessions_;
    std::map<std::string, Stream> streams_;
};

}  // namespace headroom::vod
