#pragma once

#include <boost/asio/steady_timer.hpp>
#include <fmt/chrono.h>

#include "daemon/api/request_reader.hpp"
#include "daemon/api/wire.hpp"
#include "daemon/api/work_queue.hpp"

namespace headroom::api {

using Clock = std::chrono::steady_clock;
using Timer = asio::basic_waitable_timer<Clock, asio::wait_traits<Clock>, Executor>;

class Connection;

/// What a connection needs of its server.
struct Host {
    Limits limits;
    std::optional<Site> site;
    std::shared_ptr<WorkQueue> queue;
    std::map<std::uint64_t, std::shared_ptr<Connection>> connections;
    std::multimap<std::string, Connection*> listeners;  ///< By topic.
    std::size_t flows = 0;

    std::size_t session_streams() const { return listeners.size() - listeners.count(""); }
};

/// One client's requests, one after another, each phase under a time limit. Only server.cpp includes this.
class Connection : public std::enable_shared_from_this<Connection> {
public:
    Connection(Host& host, std::uint64_t number, Socket socket, std::string peer, std::optional<uid_t> user)
        : host_{&host},
          number_{number},
          peer_{std::move(peer)},
          user_{user},
          timer_{socket.get_executor()},
          wire_{std::move(socket), host.site->tls, host.limits.reply_time},
          reader_{host.limits.header_bytes} {}

    const std::string& peer() const { return peer_; }

    /// Since when it has been waiting for its client; nothing if it must not be closed to make room.
    std::optional<Clock::time_point> waiting_since() const {
        return phase_ == Phase::working || phase_ == Phase::streaming || phase_ == Phase::flowing
                   ? std::nullopt
                   : std::optional{since_};
    }

    void start() {
        enter(Phase::idle, host_->limits.header_time);
        wire_.open(then(&Connection::read_head));
    }

    void reply(const Response& response) {
        if (response.flow) {
            return start_flow(response);
        }
        if (phase_ == Phase::head || phase_ == Phase::body) {
            last_ = true;
        }
        enter(Phase::replying, host_->limits.reply_time);
        send(head_of(response, true) + (head_.method == "HEAD" ? "" : response.body), &Connection::after_reply);
    }

    void send_event(const std::string& text) {
        if (phase_ != Phase::streaming) {
            return;
        }
        if (backlog_.size() > host_->limits.backlog_bytes) {
            return close();
        }
        backlog_ += text;
        if (sending_.empty()) {
            send_backlog();
        }
    }

    /// The rules have changed, and a stream may have lost its token.
    void review() {
        if (phase_ == Phase::flowing) {
            head_.method = "HEAD";  // It opens nothing.
            const Verdict verdict = host_->site->judge(head_);
            const auto* response = std::get_if<Response>(&verdict);
            if (response == nullptr || response->status != 200) {
                close();
            }
        }
        if (phase_ == Phase::streaming && !last_ && !std::holds_alternative<Subscription>(host_->site->judge(head_))) {
            close();
        }
    }

    /// Its listener has gone: it takes no more requests, and closes when it has sent what it owes.
    void retire() {
        last_ = true;
        if (phase_ == Phase::idle || phase_ == Phase::head || phase_ == Phase::body || phase_ == Phase::flowing ||
            (phase_ == Phase::streaming && sending_.empty())) {
            close();
        }
    }

    /// Takes back its work, unless that has begun.
    void withdraw(const std::string& why) {
        if (phase_ == Phase::working && claim_->take()) {
            reply(unavailable(why + "; nothing was done"));
        }
    }

    void close() {
        if (phase_ == Phase::closed) {
            return;
        }
        const auto self = shared_from_this();
        if (phase_ == Phase::streaming) {
            host_->listeners.erase(subscription_);
        }
        host_->flows -= std::exchange(flow_, nullptr) ? 1 : 0;
        phase_ = Phase::closed;
        timer_.cancel();
        wire_.close();
        host_->connections.erase(number_);
    }

private:
    enum class Phase { idle, head, body, working, replying, streaming, flowing, lingering, closed };
    using Step = void (Connection::*)();

    static constexpr Limits::Span kLinger{2000};

    static Response unavailable(const std::string& why) { return problem(503, why).with("Retry-After", "1"); }

    void enter(Phase phase, Limits::Span limit) {
        phase_ = phase;
        since_ = Clock::now();
        timer_.expires_at(since_ + limit);
        timer_.async_wait([self = shared_from_this(), turn = ++turn_](const ErrorCode& error) {
            if (!error && turn == self->turn_) {
                self->time_out();
            }
        });
    }

    /// Goes on with a step unless the operation failed, or a time-out has overtaken it.
    Wire::Done then(Step step) {
        return [self = shared_from_this(), step, phase = phase_](const ErrorCode& error, std::size_t size) {
            self->transferred_ = size;
            if (error) {
                self->close();
            } else if (phase == self->phase_) {
                std::invoke(step, *self);
            }
        };
    }

    void send(std::string text, Step step) {
        sending_ = std::move(text);
        wire_.write(asio::buffer(sending_), then(step));
    }

    void time_out() {
        if (phase_ == Phase::working) {
            withdraw("the daemon is busy");
        } else if (phase_ == Phase::flowing) {
            enter(Phase::flowing, host_->limits.flow_interval);
            sending_.empty() ? send_flow() : flow_(nullptr) ? void() : close();
        } else if (phase_ == Phase::streaming) {
            enter(Phase::streaming, host_->limits.heartbeat);
            send_event(": heartbeat\n\n");
            review();  // That also shows a session that its set-top is still there.
        } else if ((phase_ == Phase::head || phase_ == Phase::body) && sending_.empty()) {
            // A read is still pending, so the connection cannot linger.
            const Response late = problem(408, "the request came too slowly");
            last_ = true;
            enter(Phase::replying, kLinger);
            send(head_of(late, true) + late.body, &Connection::close);
        } else {
            close();
        }
    }

    void receive() { wire_.read(asio::buffer(block_), then(&Connection::received)); }

    void received() {
        reader_.add({block_.data(), transferred_});
        if (phase_ == Phase::body) {
            read_body();
        } else {
            read_head();
        }
    }

    void read_head() {
        const auto refusal = reader_.read_head();
        if (phase_ == Phase::idle && reader_.has_begun()) {
            enter(Phase::head, host_->limits.header_time);
        }
        if (refusal) {
            return reply(*refusal);
        }
        if (!reader_.has_head()) {
            return receive();
        }
        head_ = reader_.head();
        head_.peer = peer_;
        head_.user = user_;
        head_.secure = wire_.secure();
        follow(host_->site->judge(head_));
    }

    void follow(Verdict verdict) {
        Work* work = std::get_if<Work>(&verdict);
        if (work != nullptr && !reader_.is_done()) {
            return start_body(work->max_body);
        }
        last_ = !reader_.keeps_alive();
        enter(Phase::working, host_->limits.queue_time);
        if (work != nullptr) {
            submit(std::move(*work));
        } else if (const Response* response = std::get_if<Response>(&verdict)) {
            reply(*response);
        } else {
            start_stream(std::get<Subscription>(verdict).topic);
        }
    }

    void start_body(std::size_t max_body) {
        if (const auto refusal = reader_.limit_body(max_body)) {
            return reply(*refusal);
        }
        enter(Phase::body, host_->limits.body_time);
        body_size_allowed_for_ = 0;
        if (reader_.expects_continue()) {
            send("HTTP/1.1 100 Continue\r\n\r\n", &Connection::read_body);
        } else {
            read_body();
        }
    }

    void read_body() {
        sending_.clear();
        if (const auto refusal = reader_.read_body()) {
            reply(*refusal);
        } else if (reader_.is_done()) {
            follow(host_->site->judge(head_));  // Its token may have been withdrawn meanwhile.
        } else {
            allow_for_progress();
            receive();
        }
    }

    /// An upload on a slow line may take minutes. So each piece of it that has come earns the time anew.
    void allow_for_progress() {
        if (reader_.body_size() >= body_size_allowed_for_ + host_->limits.body_step) {
            body_size_allowed_for_ = reader_.body_size();
            enter(Phase::body, host_->limits.body_time);
        }
    }

    void submit(Work work) {
        claim_ = host_->queue->submit(
            number_, head_.only_reads(),
            [answer = std::move(work.answer), body = reader_.take_body()]() mutable { return answer(std::move(body)); },
            work.post);
        if (!claim_) {
            reply(unavailable("too many requests are waiting; nothing was done"));
        }
    }

    std::string head_of(const Response& response, bool has_length) const {
        std::string text = fmt::format(
            "HTTP/1.1 {} {}\r\nDate: {:%a, %d %b %Y %T} GMT\r\nContent-Type: {}\r\nCache-Control: no-store\r\n"
            "X-Content-Type-Options: nosniff\r\n",
            response.status, reason_phrase(response.status), fmt::gmtime(std::time(nullptr)), response.type);
        text += has_length && response.status != 304 ? fmt::format("Content-Length: {}\r\n", response.body.size()) : "";
        for (const auto& [name, value] : response.headers) {
            text += fmt::format("{}: {}\r\n", name, value);
        }
        return text + (last_ || !has_length ? "Connection: close\r\n\r\n" : "\r\n");
    }

    void after_reply() {
        std::string{}.swap(sending_);
        if (last_) {
            // Closing with bytes unread would reset the connection, and the client could lose the reply.
            enter(Phase::lingering, kLinger);
            return wire_.finish(then(&Connection::linger));
        }
        head_ = {};
        reader_.start_next();
        enter(Phase::idle, host_->limits.idle_time);
        read_head();
    }

    void linger() { wire_.discard(asio::buffer(block_), then(&Connection::linger)); }

    void send_head_alone(const std::string& head) {
        last_ = true;
        enter(Phase::replying, host_->limits.reply_time);
        send(head, &Connection::after_reply);
    }

    void start_flow(const Response& response) {
        if (head_.method == "HEAD") {
            return send_head_alone(head_of(response, false));
        }
        flow_ = response.flow;
        ++host_->flows;
        enter(Phase::flowing, host_->limits.flow_interval);
        send(head_of(response, false), &Connection::send_flow);
        wire_.discard(asio::buffer(block_), then(&Connection::close));
    }

    void send_flow() {
        sending_.clear();
        if (!flow_(&sending_)) {
            close();
        } else if (!sending_.empty()) {
            wire_.write(asio::buffer(sending_), then(&Connection::send_flow));
        }
    }

    void start_stream(const std::string& topic) {
        const std::string head = head_of({.type = "text/event-stream"}, false);
        if (head_.method == "HEAD") {
            return send_head_alone(head);
        }
        const Limits& limits = host_->limits;
        if (const std::size_t count = host_->listeners.count(topic);
            count >= (topic.empty() ? limits.streams : limits.streams_of_a_session)) {
            return reply(unavailable(fmt::format("there are {} streams already", count)));
        }
        if (!topic.empty() && host_->session_streams() >= limits.session_streams) {
            return reply(unavailable(fmt::format("there are {} streams of sessions already", limits.session_streams)));
        }
        subscription_ = host_->listeners.emplace(topic, this);
        last_ = false;
        enter(Phase::streaming, host_->limits.heartbeat);
        send_event(head + ": connected\n\n");
        wire_.discard(asio::buffer(block_), then(&Connection::close));  // All that a listener says is goodbye.
    }

    void send_backlog() {
        sending_.clear();
        if (!backlog_.empty()) {
            send(std::exchange(backlog_, {}), &Connection::send_backlog);
        } else if (last_) {
            close();
        }
    }

    Host* host_;
    std::uint64_t number_;
    std::string peer_;
    std::optional<uid_t> user_;
    Timer timer_;
    Wire wire_;
    RequestReader reader_;
    std::size_t body_size_allowed_for_ = 0;
    Phase phase_ = Phase::idle;
    Clock::time_point since_;
    std::uint64_t turn_ = 0;  // Tells the timer's current wait from one that had already expired.
    bool last_ = false;       // No request follows this one.
    Head head_;
    std::shared_ptr<WorkQueue::Claim> claim_;
    std::array<char, 8192> block_{};
    std::size_t transferred_ = 0;
    std::string sending_;  // Empty unless a write is pending.
    std::string backlog_;
    decltype(Response::flow) flow_;                                   // While it flows.
    std::multimap<std::string, Connection*>::iterator subscription_;  // While it streams.
};

}  // namespace headroom::api
