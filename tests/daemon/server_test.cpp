#include "daemon/served.hpp"

namespace headroom::test::web {
namespace {

using HttpServer = Served;

TEST_F(HttpServer, AnswersPipelinedRequestsInOrderWhereverTheirBytesAreCut) {
    start();
    const std::string requests = request_head("PUT /api/v1/lineup", "If-Match: *\r\nTransfer-Encoding: chunked\r\n") +
                                 "3\r\nab:\r\n4\r\n cd\n\r\n0\r\n\r\n\r\n" + request_head("GET /api/v1/lineup");
    for (const std::size_t step : {1, 7, 1000}) {
        const RawClient client{port};
        for (std::size_t at = 0; at < requests.size(); at += step) {
            client.send(requests.substr(at, step));
            std::this_thread::sleep_for(200us);
        }
        EXPECT_THAT(client.read(), testing::MatchesRegex("HTTP/1.1 200 .*applied.*HTTP/1.1 200 .*\r\nab: cd\n"))
            << step;
    }
}

TEST_F(HttpServer, TakesASlowBodyThatKeepsComing) {
    limits.body_time = 300ms;
    limits.body_step = 2;
    start();
    const RawClient slow{port,
                         request_head("POST /api/v1/reload", "Content-Length: 16\r\nConnection: close\r\n") + "{"};
    for (int piece = 0; piece < 7; ++piece) {
        std::this_thread::sleep_for(100ms);
        slow.send("  ");
    }
    slow.send("}");
    EXPECT_THAT(slow.read(), testing::StartsWith("HTTP/1.1 200"));
}

TEST_F(HttpServer, TimesOutAHeadThatTricklesAndABodyThatStops) {
    limits.header_time = limits.body_time = 100ms;
    start();
    const RawClient trickle{port, "GET /healthz HTTP/1.1\r\n"};
    const RawClient stops{port, request_head("POST /api/v1/reload", "Content-Length: 10\r\n") + "{"};
    for (int line = 0; line < 40; ++line) {
        trickle.send("X: y\r\n");
        std::this_thread::sleep_for(10ms);
    }
    trickle.send("Host: localhost\r\n\r\n");
    EXPECT_THAT(trickle.read(), StartsWith("HTTP/1.1 408 "));
    EXPECT_THAT(stops.read(), StartsWith("HTTP/1.1 408 "));
    EXPECT_TRUE(control_api.callers.empty());
}

TEST_F(HttpServer, ClosesIdleConnectionsWithoutAWord) {
    limits.header_time = limits.idle_time = 200ms;
    start();
    const RawClient mute{port};
    const RawClient used{port, request_head("GET /healthz", "")};
    EXPECT_THAT(used.read("}\n"), StartsWith("HTTP/1.1 200 "));
    EXPECT_EQ(used.read(), "");
    EXPECT_EQ(mute.read(), "");
}

TEST_F(HttpServer, DropsAClientThatDoesNotReadItsReply) {
    limits.reply_time = 100ms;
    control_api.text.assign(32U << 20U, '#');
    start();
    const RawClient deaf{port, request_head("GET /api/v1/lineup")};
    const std::string first = deaf.read("#");
    EXPECT_EQ(ask("GET", "/healthz").status, 200);
    std::this_thread::sleep_for(400ms);
    EXPECT_LT(first.size() + deaf.read().size(), control_api.text.size());
}

TEST_F(HttpServer, IdleAndSlowConnectionsMakeRoomForARealClientAndSpareAStream) {
    limits.connections = 8;
    start();
    const RawClient stream = listen_to_stream();
    for (const std::string& start :
         {std::string{}, std::string{"GET /hea"}, request_head("POST /api/v1/reload", "Content-Length: 2\r\n")}) {
        std::deque<RawClient> crowd;
        for (int at = 0; at < 30; ++at) {
            crowd.emplace_back(port, start);
        }
        EXPECT_EQ(ask("GET", "/api/v1/status").status, 200);
        EXPECT_EQ(crowd.front().read(), "") << "the oldest has been closed";
    }
    frontend->publish("alarm", "{}");
    EXPECT_EQ(stream.read("\n\n"), "event: alarm\ndata: {}\n\n");
}

TEST_F(HttpServer, ABusyControlThreadCostsNeitherHealthChecksNorChanges) {
    limits.queued_reads = 1;
    start();
    control_api.hold(true);
    const RawClient reader{port, request_head("GET /api/v1/status")};
    ASSERT_TRUE(control_api.await_queued(1));
    const http::Reply refused = ask("GET", "/api/v1/status");
    EXPECT_EQ(refused.status, 503);
    EXPECT_EQ(refused.headers.count("retry-after"), 1U);
    EXPECT_EQ(ask("GET", "/healthz").status, 200);
    control_api.is_healthy = false;
    EXPECT_EQ(ask("GET", "/healthz").status, 503);
    const RawClient writer{port, request_head("POST /api/v1/reload")};
    ASSERT_TRUE(control_api.await_queued(2));
    control_api.hold(false);
    EXPECT_THAT(reader.read(), StartsWith("HTTP/1.1 200 "));
    EXPECT_THAT(writer.read(), StartsWith("HTTP/1.1 200 "));
}

TEST_F(HttpServer, AChangeThatTimedOutInTheQueueIsNeverMadeButOneThatHasBegunIsAnswered) {
    limits.queue_time = 200ms;
    control_api.on_reload = [] { std::this_thread::sleep_for(400ms); };
    start();
    control_api.hold(true);
    EXPECT_EQ(ask("POST", "/api/v1/reload").status, 503);
    control_api.drain();
    EXPECT_TRUE(control_api.callers.empty());
    EXPECT_EQ(ask("POST", "/api/v1/reload").status, 200);
}

TEST_F(HttpServer, MayGoWhileTasksAreQueued) {
    start();
    control_api.hold(true);
    const RawClient waiting{port, request_head("POST /api/v1/reload")};
    ASSERT_TRUE(control_api.await_queued(1));
    frontend.reset();
    EXPECT_THAT(waiting.read(), StartsWith("HTTP/1.1 503 "));
    control_api.drain();
    EXPECT_TRUE(control_api.callers.empty());
}

TEST_F(HttpServer, MayGoWhileATaskIsRunning) {
    start();
    control_api.on_reload = [&] { frontend.reset(); };
    EXPECT_EQ(RawClient(port, request_head("POST /api/v1/reload")).read(), "");
    control_api.drain();
    EXPECT_EQ(control_api.callers.size(), 1U);
}

TEST_F(HttpServer, MovesAndClosesItsListenerWithoutLosingTheReplyInFlight) {
    start();
    const Port other;
    const RawClient idle{port, request_head("GET /healthz", "")};
    idle.read("}\n");
    settings.port = other.number;
    std::optional<lineup::Control> next = settings;
    control_api.on_reload = [&] { EXPECT_FALSE(frontend->configure(std::exchange(next, std::nullopt))); };
    EXPECT_EQ(ask("POST", "/api/v1/reload").status, 200);
    EXPECT_EQ(idle.read(), "") << "no connection outlives its listener";
    EXPECT_FALSE(RawClient{port}.connected);
    EXPECT_THAT(RawClient(other, request_head("POST /api/v1/reload", "")).read(), StartsWith("HTTP/1.1 200 "));
    EXPECT_FALSE(RawClient{other}.connected);
}

TEST_F(HttpServer, GoesOnAsBeforeWhenTheNewSettingsFail) {
    start();
    const Port taken;
    taken.occupy();
    lineup::Control moved = settings;
    moved.port = taken.number;
    lineup::Control secure = settings;
    secure.tls_cert = secure.tls_key = write("cert.pem", "not a certificate");
    lineup::Control open = settings;
    open.loopback = false;
    for (const auto& [wrong, why] : {std::pair{moved, "in use"}, {secure, "cert.pem: "}, {open, "token_file"}}) {
        EXPECT_THAT(frontend->check(wrong).value_or(Failure{}).message, HasSubstr(why));
        EXPECT_THAT(frontend->configure(wrong).value_or(Failure{}).message, HasSubstr(why));
        EXPECT_EQ(ask("GET", "/api/v1/status").status, 200);
    }
    EXPECT_FALSE(frontend->check(settings)) << "its own address is not in the way";
}

TEST_F(HttpServer, StreamsHaveAHeartbeatAndAreLimitedInNumber) {
    limits.heartbeat = 20ms;
    limits.streams = 1;
    start();
    RawClient first{port, request_head("GET /api/v1/stream")};
    EXPECT_THAT(first.read(": heartbeat\n\n"), StartsWith("HTTP/1.1 200 "));
    EXPECT_EQ(ask("GET", "/api/v1/stream").status, 503);
    first = RawClient{port};
    ask("GET", "/api/v1/status");
    EXPECT_THAT(RawClient(port, request_head("GET /api/v1/stream")).read("\n\n"), StartsWith("HTTP/1.1 200 "));
}

TEST_F(HttpServer, AStreamThatFallsBehindIsClosedAndTheOthersLoseNothing) {
    start();
    const RawClient deaf = listen_to_stream();
    const RawClient keen = listen_to_stream();
    const std::string data(256U << 10U, '1');
    constexpr std::size_t kEvents = 100;
    for (std::size_t at = 0; at < kEvents; ++at) {
        frontend->publish("n", data);
        ASSERT_TRUE(keen.read("\n\n") == "event: n\ndata: " + data + "\n\n") << at;
    }
    EXPECT_LT(deaf.read().size(), kEvents * data.size());
}

TEST_F(HttpServer, AWithdrawnTokenEndsItsStreamAndItsUnfinishedRequest) {
    settings.token_file = write("token", "old\nkept\n");
    start();
    const RawClient old_stream = listen_to_stream("Authorization: Bearer old\r\n");
    const RawClient kept_stream = listen_to_stream("Authorization: Bearer kept\r\n");
    const RawClient writer{port, request_head("POST /api/v1/reload",
                                              "Authorization: Bearer old\r\nContent-Length: 2\r\n"
                                              "Expect: 100-continue\r\n")};
    EXPECT_EQ(writer.read("\r\n\r\n"), "HTTP/1.1 100 Continue\r\n\r\n");
    write("token", "kept\n");
    ASSERT_FALSE(frontend->configure(settings));
    frontend->publish("alert", "{}");
    writer.send("{}");
    EXPECT_THAT(writer.read("}\n"), StartsWith("HTTP/1.1 401 "));
    EXPECT_EQ(old_stream.read(), "");
    EXPECT_THAT(kept_stream.read("\n\n"), StartsWith("event: alert"));
}

}  // namespace
}  // namespace headroom::test::web
