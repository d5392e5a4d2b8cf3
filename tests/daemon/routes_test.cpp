#include "daemon/api/routes.hpp"

#include <set>

#include "base/http/tokens.hpp"
#include "base/text/words.hpp"
#include "daemon/served.hpp"
#include "daemon/status/documents.hpp"

namespace headroom::test::web {
namespace {

using ApiRoutes = Served;
using ApiTokens = Served;
using boost::json::parse;

TEST_F(ApiRoutes, AreThoseOfTheDescription) {
    start();
    std::set<std::string> served;
    for (const api::Route& route : api::routes()) {
        served.insert(lower(route.method) + " " + std::string{route.path});
    }
    std::set<std::string> described;
    const auto description = parse(ask("GET", "/openapi.json").body);
    for (const auto& item : description.at("paths").as_object()) {
        std::string path = item.key();
        for (std::size_t at = 0; (at = path.find('{', at)) != std::string::npos;) {
            ++at;
            path.erase(at, path.find('}', at) - at);
        }
        for (const auto& operation : item.value().as_object()) {
            described.insert(std::string{operation.key()} + " " + path);
        }
    }
    EXPECT_EQ(served, described);
}

TEST_F(ApiRoutes, GiveEachKindOfRefusalItsStatus) {
    using Kind = control::Refusal::Kind;
    start();
    for (const auto& [kind, status] : {std::pair{Kind::invalid, 422},
                                       {Kind::not_found, 404},
                                       {Kind::conflict, 409},
                                       {Kind::outdated, 412},
                                       {Kind::not_stored, 507}}) {
        control_api.refusal = control::Refusal{kind, "a.yaml:1: one\na.yaml:2: two"};
        const http::Reply reply = ask("POST", "/api/v1/reload");
        EXPECT_EQ(reply.status, status);
        EXPECT_EQ(parse(reply.body).as_object()["errors"] == parse(R"(["a.yaml:1: one", "a.yaml:2: two"])"),
                  status == 422);
    }
}

TEST_F(ApiRoutes, SurviveAHandlerThatThrows) {
    start();
    EXPECT_EQ(ask("GET", "/api/v1/alarms?history").status, 500);
    EXPECT_EQ(ask("GET", "/api/v1/alarms").status, 200);
}

TEST_F(ApiRoutes, PassOnEachTagOfIfMatch) {
    start();
    EXPECT_EQ(ask("PUT", "/api/v1/lineup", "a: b", {R"(If-Match: "a" ,W/"b")", "If-Match: c"}).headers["etag"],
              "\"t2\"");
    EXPECT_THAT(control_api.tags.value(), ElementsAre("a", "W/b", "c"));
    ask("PUT", "/api/v1/lineup", "a: b", {"If-Match: *"});
    EXPECT_FALSE(control_api.tags);
}

TEST_F(ApiRoutes, TurnTheWordsOfASwitchIntoPlaces) {
    const engine::SourceStatus primary{"a/1", "healthy"};
    const engine::SourceStatus slate{"slate/sorry.ts", "healthy"};
    control_api.shown.outputs = {
        {.name = "Q 1?",
         .services = {{.number = 7, .sources = {primary, {"b/1", "silent"}, {"c/1", "healthy"}, slate}},
                      {.number = 8, .sources = {primary, slate}},
                      {.number = 9, .sources = {primary, {"b/1", "silent"}}}}}};
    start();
    const auto switched = [&](const std::string& number, const std::string& to) {
        const int status =
            ask("POST", "/api/v1/outputs/q%201%3F/services/" + number + "/switch", "{\"to\":" + to + "}").status;
        return status == 200 ? static_cast<int>(control_api.choice.source.value_or(-1)) : status;
    };
    EXPECT_EQ(switched("7", R"("Primary")"), 0);
    EXPECT_EQ(control_api.choice.output, "Q 1?");
    EXPECT_EQ(switched("7", R"("backup")"), 2) << "the first that is healthy";
    EXPECT_EQ(switched("9", R"("backup")"), 1);
    EXPECT_EQ(switched("7", R"("slate")"), 3);
    EXPECT_EQ(switched("7", R"("auto")"), -1);
    EXPECT_EQ(switched("7", "1"), 1);
    EXPECT_EQ(switched("8", R"("backup")"), 409) << "a slate is no backup";
    EXPECT_EQ(switched("9", R"("slate")"), 409);
    for (const char* wrong : {"4", "-1", "1.5", "null", R"("next")", "18446744073709551615"}) {
        EXPECT_EQ(switched("7", wrong), 422) << wrong;
    }
    EXPECT_EQ(switched("65543", "0"), 404) << "it is not cut to 16 bits";
}

TEST_F(ApiRoutes, KeepTextFromStreamsAsText) {
    control_api.shown.outputs = {{.name = "o", .services = {{.number = 1, .name = "a\"} 1\n\\\xFF"}}}};
    start();
    EXPECT_THAT(ask("GET", "/metrics").body, HasSubstr(R"(name="a\"} 1?\\?")"));
    EXPECT_EQ(parse(ask("GET", "/api/v1/outputs/o").body).at("services").at(0).at("name"), "a\"} 1?\\?");
    const std::string event = control::alarm_event({1, {monitor::kInputLost, "input \xFF", "two\nlines"}});
    EXPECT_THAT(event, Not(HasSubstr("\n")));
    EXPECT_EQ(parse(event).at("detail"), "two\nlines");
}

TEST_F(ApiTokens, NameTheCallerForTheAudit) {
    start();
    ask("POST", "/api/v1/reload");
    settings.token_file = write("token", "first\nsecond\n");
    ASSERT_FALSE(frontend->configure(settings));
    ask("POST", "/api/v1/reload", "", {"authorization: bEARER  second"});
    EXPECT_THAT(control_api.callers, ElementsAre("127.0.0.1 (no token)", "127.0.0.1 (full token 2)"));
}

TEST_F(ApiTokens, AreReadAsPeopleSaveThem) {
    using namespace std::string_literals;
    for (const std::string& text :
         {"ab"s, "ab\n"s, "# For the NOC\n#\nab"s, "#old\rab\r"s, "\xEF\xBB\xBF\r\n \tab \r\n\r\n"s,
          "\xFF\xFE"
          "a\0b\0\r\0\n\0"s}) {
        const auto tokens = http::read_tokens(write("token", text));
        ASSERT_TRUE(tokens) << tokens.error();
        EXPECT_THAT(*tokens, ElementsAre("ab"));
    }
}

TEST_F(ApiTokens, ThatAreMissingOrUnfitAreRefused) {
    start();
    settings.token_file = folder / "token";
    const auto objection = [&] { return frontend->check(settings).value_or(Failure{}).message; };
    EXPECT_THAT(objection(), HasSubstr("token: cannot be read: No such file"));
    write("token", "\xEF\xBB\xBF \r\n");
    EXPECT_THAT(objection(), HasSubstr("holds no token"));
    write("token", "good\nBearer secret\n");
    EXPECT_THAT(objection(), testing::AllOf(HasSubstr("token:2: "), Not(HasSubstr("secret"))));
    write("token", std::string(100'000, '\n') + "a");
    EXPECT_THAT(objection(), HasSubstr("at most 64 KiB"));
    write("token", "same\n");
    settings.read_token_file = write("read", "same");
    EXPECT_THAT(objection(), HasSubstr("would not be read-only"));
}

}  // namespace
}  // namespace headroom::test::web
