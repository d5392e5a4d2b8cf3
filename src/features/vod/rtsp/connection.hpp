#pragma once

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/write.hpp>

#include "features/vod/rtsp/rtsp_handler.hpp"

namespace headroom::vod {

namespace asio = boost::asio;
using ErrorCode = boost::system::error_code;
using Clock = std::chrono::steady_clock;

/// One client's requests, one after another, and the frames of the sessions that it carries. Only server.cpp includes
/// this.
class Connection : public std::enable_shared_from_this<Connection> {
public:
    struct Calls {
        std::function<void(Request)> ask;  ///< `reply` follows.
        std::function<void(bool has_carried)> closed;
    };

    Connection(asio::ip::tcp::socket socket, Calls calls) : socket_{std::move(socket)}, calls_{std::move(calls)} {}

    void start() { receive(); }

    void reply(const Request& request, RtspHandler::Answer answer) {
        has_been_heard_ = true;
        is_waiting_ = false;
        backlog_ += answer.reply.text(request);
        if (answer.media) {
            media_.push_back(std::move(answer.media));
            has_carried_ = true;
        }
        send();
    }

    /// Call every few milliseconds while it carries a session.
    void send_frames() {
        // A client drops the frames that come before the reply to PLAY.
        if (!is_waiting_ && sending_.empty()) {
            take_frames();
            send();
        }
    }

    bool carries() const { return !media_.empty(); }

    /// Whether a request, or the first one, is too long in coming.
    bool is_overdue(Clock::time_point now, Clock::duration longest_idle) const {
        constexpr std::chrono::seconds kLongestRequest{10};
        const bool is_expected = !has_been_heard_ || reader_.is_within_message();
        return !is_waiting_ &&
               now - since_ > (is_expected && !carries() ? kLongestRequest : longest_idle + kLongestRequest);
    }

    void close() {
        if (socket_.is_open()) {
            const auto self = shared_from_this();
            ErrorCode ignored;
            socket_.close(ignored);
            calls_.closed(has_carried_ || is_waiting_);
        }
    }

private:
    void take_frames() {
        std::erase_if(media_, [&](const auto& media) {
            const bool has_ended = media->has_ended();
            media->take(backlog_);
            return has_ended;
        });
    }

    void receive() {
        is_receiving_ = true;
        socket_.async_read_some(
            asio::buffer(block_), [self = shared_from_this()](const ErrorCode& error, std::size_t size) {
                self->is_receiving_ = false;
                if (error) {
                    return self->close();
                }
                self->since_ = self->reader_.is_within_message() && !self->carries() ? self->since_ : Clock::now();
                self->reader_.add({self->block_.data(), size});
                std::ranges::for_each(self->media_, &InterleavedMedia::hear);
                self->read_request();
            });
    }

    void read_request() {
        auto request = reader_.next();
        if (!request) {
            is_last_ = true;
            backlog_ += request.failure().text({});
            send();
        } else if (*request) {
            is_waiting_ = true;
            since_ = Clock::now();
            take_frames();  // What was played before a seek must not follow its reply.
            calls_.ask(std::move(**request));
        } else {
            receive();
        }
    }

    /// The next request is read once the last reply is on its way, so a client that does not read cannot pile them up.
    void send() {
        if (!sending_.empty() || !socket_.is_open()) {
            return;
        }
        sending_.swap(backlog_);
        if (!sending_.empty()) {
            asio::async_write(socket_, asio::buffer(sending_),
                              [self = shared_from_this()](const ErrorCode& error, std::size_t) {
                                  self->sending_.clear();
                                  error ? self->close() : self->send();
                              });
        } else if (is_last_) {
            close();
        }
        if (!is_waiting_ && !is_receiving_ && !is_last_) {
            read_request();
        }
    }

    asio::ip::tcp::socket socket_;
    Calls calls_;
    RequestReader reader_;
    std::array<char, 2048> block_{};
    std::vector<std::shared_ptr<InterleavedMedia>> media_;
    std::string sending_;  // Empty unless a write is pending.
    std::string backlog_;
    Clock::time_point since_ = Clock::now();
    bool is_receiving_ = false;
    bool is_waiting_ = false;  // For the control thread.
    bool is_last_ = false;
    bool has_been_heard_ = false;
    bool has_carried_ = false;
};

}  // namespace headroom::vod
