#include "daemon/served.hpp"

namespace headroom::test::web {
namespace {

using HttpClient = Served;

std::string failure_of(const http::Request& request) {
    const auto reply = http::send(request);
    return reply ? "no failure" : reply.error();
}

TEST_F(HttpClient, GivesUpOnASilentServerAtItsTimeOutOrWhenCancelled) {
    port.occupy();
    EXPECT_THAT(failure_of({.url = port.url("/"), .timeout = 50ms}), HasSubstr("timed out"));
    EXPECT_EQ(failure_of({.url = port.url("/"), .timeout = 1h, .cancelled = [] { return true; }}), "cancelled");
}

TEST_F(HttpClient, RefusesALongReplyAnotherSchemeAndABrokenHeader) {
    start();
    EXPECT_THAT(failure_of({.url = port.url("/openapi.json"), .max_reply = 1000}), HasSubstr("too long"));
    EXPECT_THAT(failure_of({.url = "file://" + write("file", "text").string()}), HasSubstr("not supported"));
    EXPECT_THAT(failure_of({.url = port.url("/healthz"), .headers = {"A: b\r\nC: d"}}), HasSubstr("line break"));
}

TEST_F(HttpClient, StreamsForLongerThanItsTimeOutWhileDataComes) {
    limits.heartbeat = 50ms;
    start();
    int pieces = 0;
    const auto on_data = [&](std::string_view) { return ++pieces < 12; };
    EXPECT_EQ(failure_of({.url = port.url("/api/v1/stream"), .timeout = 400ms, .on_data = on_data}), "no failure");
    EXPECT_EQ(pieces, 12);
}

}  // namespace
}  // namespace headroom::test::web
