#pragma once

#include <arpa/inet.h>
#include <poll.h>
#include <unistd.h>

#include <condition_variable>
#include <deque>
#include <fstream>
#include <thread>

#include <boost/json/parse.hpp>
#include <gmock/gmock.h>

#include "base/http/client.hpp"
#include "daemon/api/frontend.hpp"
#include "daemon/feature_set.hpp"

namespace headroom::test::web {

using namespace std::chrono_literals;
using control::Answer;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;
using testing::StartsWith;

/// A daemon that notes what it is asked, on a control thread that can be held up.
class FakeControlApi final : public control::ControlThread,
                             public control::StatusApi,
                             public control::LineupApi,
                             public control::AlertApi {
public:
    ~FakeControlApi() override {
        post([this] { ending_ = true; });
        hold(false);
        thread_.join();
    }

    void hold(bool held) {
        const std::lock_guard lock{mutex_};
        held_ = held;
        changed_.notify_all();
    }
    bool await_queued(std::size_t count) {
        std::unique_lock lock{mutex_};
        return changed_.wait_for(lock, 10s, [&] { return tasks_.size() >= count; });
    }
    /// Returns when all that is queued has run.
    void drain() {
        hold(false);
        post([] {});
        std::unique_lock lock{mutex_};
        changed_.wait(lock, [&] { return tasks_.empty(); });
    }

    void post(std::function<void()> task) override {
        const std::lock_guard lock{mutex_};
        tasks_.push_back(std::move(task));
        changed_.notify_all();
    }
    bool healthy() const override { return is_healthy; }
    engine::Status status() override { return shown; }
    engine::Status own_status() override { return shown; }
    std::string node_name() const override { return ""; }
    const engine::Status& cached_status() override { return shown; }
    const control::History& history() const override { return recorded; }
    std::string lineup_name() const override { return "lineup.yaml"; }
    const mux::NetworkServiceList& service_list() const override { return listed; }
    std::vector<std::string> included_names() const override { return {}; }
    Answer<control::LineupFile> included_file(const std::string&) const override {
        return control::Refusal{control::Refusal::Kind::not_found, "no files here"};
    }
    Answer<control::Change> replace_included(const std::string& name, const std::string&, const control::Tags&, bool,
                                             const std::string&) override {
        return included_file(name).failure();
    }
    bool keeps_state() const override { return true; }
    control::Tallies tallies() const override { return {}; }
    std::vector<control::AlarmRecord> active_alarms() const override { return {}; }
    std::vector<control::AlarmRecord> alarm_history(std::size_t, std::optional<std::int64_t>) const override {
        throw std::runtime_error{"the history is broken"};
    }
    Answer<control::AlarmRecord> acknowledge(std::int64_t, const std::string&, const std::string&) override {
        return control::Refusal{control::Refusal::Kind::not_found, "no alarms here"};
    }
    Answer<control::LineupFile> lineup_file() const override { return control::LineupFile{text, "t1"}; }
    control::LineupFile public_lineup() const override { return {"# public", "t2"}; }
    Answer<control::Change> replace_lineup(const std::string& sent,
                                           const std::optional<std::vector<std::string>>& named, bool dry_run,
                                           const std::string& who) override {
        text = sent;
        tags = named;
        return reload(dry_run, who);
    }
    Answer<control::Change> reload(bool dry_run, const std::string& who) override {
        callers.push_back(who);
        on_reload();
        return refusal ? Answer<control::Change>{*refusal} : control::Change{{}, !dry_run, "t2"};
    }
    Answer<control::Change> rollback(const control::Tags&, bool dry_run, const std::string& who) override {
        return reload(dry_run, who);
    }
    Answer<engine::Status> choose(const engine::Choice& made, const std::string&) override {
        choice = made;
        return shown;
    }
    control::AlertState alert() const override { return {}; }
    Answer<control::AlertState> start_alert(std::optional<Duration>, const std::string&) override { return alert(); }
    Answer<control::AlertState> end_alert(const std::string&) override { return alert(); }

    control::FeatureSet no_features{{}, {}};
    control::ControlApi parts{this, this, this, this, &no_features};
    std::atomic<bool> is_healthy = true;
    engine::Status shown;
    control::History recorded;
    mux::NetworkServiceList listed;
    std::string text;
    std::optional<std::vector<std::string>> tags;
    std::optional<control::Refusal> refusal;
    std::function<void()> on_reload = [] {};
    std::vector<std::string> callers;
    engine::Choice choice;

private:
    void run() {
        while (!ending_) {
            std::unique_lock lock{mutex_};
            changed_.wait(lock, [&] { return !held_ && !tasks_.empty(); });
            const auto task = std::move(tasks_.front());
            tasks_.pop_front();
            changed_.notify_all();
            lock.unlock();
            task();
        }
    }

    std::mutex mutex_;
    std::condition_variable changed_;
    std::deque<std::function<void()>> tasks_;
    bool held_ = false;
    bool ending_ = false;
    std::thread thread_{[this] { run(); }};
};

inline sockaddr_in loopback(std::uint16_t port) {
    return {AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}};
}

/// A port that is kept from others, and on which the server may still listen.
class Port {
public:
    Port() {
        const int on = 1;
        sockaddr_in address = loopback(0);
        socklen_t size = sizeof address;
        setsockopt(socket_.get(), SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
        EXPECT_EQ(bind(socket_.get(), reinterpret_cast<sockaddr*>(&address), size), 0);
        getsockname(socket_.get(), reinterpret_cast<sockaddr*>(&address), &size);
        number = ntohs(address.sin_port);
    }
    /// From now on it is taken, by a server that never answers.
    void occupy() const { EXPECT_EQ(listen(socket_.get(), 8), 0); }
    std::string url(const std::string& path) const { return "http://127.0.0.1:" + std::to_string(number) + path; }

    std::uint16_t number = 0;

private:
    io::UniqueFd socket_{socket(AF_INET, SOCK_STREAM, 0)};
};

/// A client that sends what it likes.
class RawClient {
public:
    explicit RawClient(const Port& port, const std::string& text = "") {
        const sockaddr_in address = loopback(port.number);
        connected = connect(socket_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0;
        send(text);
    }

    void send(const std::string& text) const { ::send(socket_.get(), text.data(), text.size(), MSG_NOSIGNAL); }

    /// What comes until it ends with `mark`, or the server closes. Ten seconds of silence fail the test.
    std::string read(std::string_view mark = "the end") const {
        std::string text;
        std::array<char, 65536> block{};
        while (!text.ends_with(mark)) {
            pollfd wanted{socket_.get(), POLLIN, 0};
            if (poll(&wanted, 1, 10'000) != 1) {
                ADD_FAILURE() << "the server is silent after: " << text.substr(0, 500);
                break;
            }
            const ssize_t size = recv(socket_.get(), block.data(), block.size(), 0);
            if (size <= 0) {
                break;
            }
            text.append(block.data(), size);
        }
        return text;
    }

    bool connected = false;

private:
    io::UniqueFd socket_{socket(AF_INET, SOCK_STREAM, 0)};
};

inline std::string request_head(const std::string& start, const std::string& headers = "Connection: close\r\n") {
    return start + " HTTP/1.1\r\nHost: localhost\r\n" + headers + "\r\n";
}

/// The frontend on a port of its own.
class Served : public testing::Test {
protected:
    Served() { std::filesystem::create_directories(folder); }
    ~Served() override { std::filesystem::remove_all(folder); }

    void start() {
        frontend = api::make_frontend(control_api.parts, limits);
        const auto failure = frontend->configure(settings);
        ASSERT_FALSE(failure) << failure->message;
    }

    std::filesystem::path write(const std::string& name, const std::string& content) const {
        std::ofstream{folder / name, std::ios::binary} << content;
        return folder / name;
    }

    http::Reply ask(const std::string& method, const std::string& path, const std::string& body = "",
                    const std::vector<std::string>& headers = {}) const {
        const auto reply = http::send({method, port.url(path), headers, body});
        return reply ? *reply : http::Reply{.body = reply.error()};
    }

    RawClient listen_to_stream(const std::string& headers = "") const {
        RawClient client{port, request_head("GET /api/v1/stream", headers)};
        EXPECT_THAT(client.read(": connected\n\n"), HasSubstr("Content-Type: text/event-stream"));
        return client;
    }

    std::filesystem::path folder =
        std::filesystem::temp_directory_path() / ("headroom-api-" + std::to_string(getpid()));
    Port port;
    api::Limits limits;
    lineup::Control settings{"127.0.0.1", port.number, true};
    FakeControlApi control_api;
    std::unique_ptr<control::Frontend> frontend;
};

}  // namespace headroom::test::web
