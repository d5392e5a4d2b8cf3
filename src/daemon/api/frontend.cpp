#include "daemon/api/frontend.hpp"

#include <fmt/format.h>

#include "base/log.hpp"
#include "base/text/words.hpp"
#include "daemon/api/router.hpp"

namespace headroom::api {
namespace {

class HttpFrontend final : public control::Frontend {
public:
    HttpFrontend(control::ControlApi& control_api, const Limits& limits)
        : control_api_{&control_api},
          limits_{limits},

          server_{limits, [&control_api](std::function<void()> task) { control_api.thread->post(std::move(task)); }} {}

    std::optional<Failure> check(const std::optional<lineup::Control>& settings) override {
        if (!settings) {
            return std::nullopt;
        }
        const auto site = load_site(*settings, [](const std::string&) {});
        return site ? server_.probe(site->endpoint) : site.failure();
    }

    std::optional<Failure> configure(const std::optional<lineup::Control>& settings) override {
        if (!settings) {
            return server_.serve(std::nullopt);
        }
        auto site = load_site(*settings, log_warning);
        return site ? server_.serve(std::move(*site)) : site.failure();
    }

    void publish(std::string_view type, const std::string& json) override { publish_on("", type, json, false); }

    void publish_on(const std::string& topic, std::string_view type, const std::string& json, bool is_last) override {
        server_.broadcast(topic, fmt::format("event: {}\ndata: {}\n\n", type, json), is_last);
    }

private:
    Result<Site> load_site(const lineup::Control& settings, void (*warn)(const std::string&)) {
        for (const auto& file : {settings.token_file, settings.read_token_file, settings.tls_cert, settings.tls_key}) {
            std::error_code ignored;
            if (std::filesystem::is_other(file, ignored)) {  // Opening a FIFO would stop the control thread.
                return Failure{printable(file.string()) + ": it is not a regular file"};
            }
        }
        auto guard = Guard::load(settings);
        const auto tls = settings.tls_cert.empty() ? TlsContext{} : load_tls(settings.tls_cert, settings.tls_key);
        if (!guard || !tls) {
            return guard ? tls.failure() : guard.failure();
        }
        std::ranges::for_each(guard->warnings(), warn);
        return Site{
            {settings.host, settings.port}, *tls, Router{*control_api_, slow_jobs_, std::move(*guard), limits_}};
    }

    control::ControlApi* control_api_;
    Limits limits_;
    JobPool slow_jobs_{"upload", 4};
    Server server_;
};

}  // namespace

std::unique_ptr<control::Frontend> make_frontend(control::ControlApi& control_api, const Limits& limits) {
    return std::make_unique<HttpFrontend>(control_api, limits);
}

}  // namespace headroom::api
