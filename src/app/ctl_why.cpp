#include "app/ctl_why.hpp"

#include <fmt/format.h>

#include "base/json/values.hpp"
#include "base/text/words.hpp"

namespace headroom::cli {
namespace {

namespace json = boost::json;

std::string number_of(const json::value& service) {
    const std::int64_t number = number_at(service, "number");
    return number != 0 ? std::to_string(number) : "";
}

bool is_wanted(const std::string& wanted, const std::string& output, const json::value& service) {
    const std::array<std::string, 2> labels{number_of(service), text_at(service, "name")};
    return std::ranges::any_of(labels, [&](const std::string& label) {
        const std::string plain = plain_name(wanted);
        return !label.empty() && (plain == plain_name(label) || plain == plain_name(output + "/" + label));
    });
}

class Tracer {
public:
    explicit Tracer(const json::value& status) : status_{&status} {}

    json::object trace(const json::value& output, const json::value& service, const std::string& state) {
        const std::string subject = "output " + text_at(output, "name");
        add(subject, output);
        if (const std::string number = number_of(service); !number.empty()) {
            add(subject + ", service " + number, json::object{{"state", state}, {"why", service.at("why")}});
        }
        if (const std::string what = text_at(service, "what"); !what.empty()) {
            add(fmt::format("{}, {} of input {}", subject, what, text_at(service, "input")),
                json::object{{"state", state}, {"why", service.at("why")}});
        }
        std::vector<std::string> inputs{text_at(service, "input")};
        for (const json::value& source : list_at(service, "sources")) {
            add_source(source);
            const std::string name = text_at(source, "name");
            if (!name.starts_with("slate/") && std::ranges::count(inputs, name.substr(0, name.find('/'))) == 0) {
                inputs.push_back(name.substr(0, name.find('/')));
            }
        }
        std::ranges::for_each(inputs, [&](const std::string& name) { add_input(name); });
        return {{"output", output.at("name")},      {"number", part_at(service, "number")},
                {"name", part_at(service, "name")}, {"state", state},
                {"why", service.at("why")},         {"steps", std::exchange(steps_, {})}};
    }

private:
    void add(const std::string& subject, const json::value& entry) {
        json::array alarms;
        for (const char* list : {"alarms", "muted_alarms"}) {
            std::ranges::copy_if(list_at(*status_, list), std::back_inserter(alarms),
                                 [&](const json::value& alarm) { return text_at(alarm, "subject") == subject; });
        }
        steps_.push_back(json::object{
            {"subject", subject}, {"state", entry.at("state")}, {"why", part_at(entry, "why")}, {"alarms", alarms}});
    }

    void add_source(const json::value& source) {
        add(fmt::format("source {}{}", text_at(source, "name"), source.at("on_air").as_bool() ? ", in use" : ""),
            source);
    }

    void add_input(const std::string& name) {
        for (const json::value& input : list_at(*status_, "inputs")) {
            if (text_at(input, "name") == name) {
                add("input " + name, input);
                steps_.back().as_object()["url"] = input.at("url");
                std::ranges::for_each(list_at(input, "sources"), [&](const json::value& each) { add_source(each); });
            }
        }
    }

    const json::value* status_;
    json::array steps_;
};

json::array traces_in(const json::value& output, const std::string& wanted, Tracer& tracer) {
    json::array found;
    const std::string name = text_at(output, "name");
    const bool is_whole = same_name(name, wanted) || lower(wanted).starts_with(lower(name) + "/");
    if (const std::string input = text_at(output, "passthrough"); is_whole && !input.empty()) {
        found.push_back(
            tracer.trace(output, json::object{{"input", input}, {"why", output.at("why")}}, text_at(output, "state")));
    }
    for (const json::value& service : list_at(output, "services")) {
        if (same_name(name, wanted) || is_wanted(wanted, name, service)) {
            found.push_back(tracer.trace(output, service, text_at(service, "state")));
        }
    }
    for (const json::value& missing : list_at(output, "missing")) {
        if (same_name(name, wanted) || is_wanted(wanted, name, missing)) {
            found.push_back(tracer.trace(output, missing, "missing"));
        }
    }
    if (same_name(name, wanted) && found.empty()) {
        found.push_back(tracer.trace(output, json::object{{"why", output.at("why")}}, text_at(output, "state")));
    }
    return found;
}

}  // namespace

Result<json::value> trace_service(const json::value& status, const std::string& wanted) {
    Tracer tracer{status};
    json::array found;
    for (const json::value& output : status.at("outputs").as_array()) {
        std::ranges::copy(traces_in(output, wanted, tracer), std::back_inserter(found));
    }
    if (found.empty()) {
        return Failure{fmt::format(
            "there is no service {}; give a name or a number that `headroom ctl outputs` shows, or an output's name",
            in_quotes(wanted))};
    }
    return json::value(json::object{{"services", std::move(found)}});
}

std::string show_trace(const json::value& trace) {
    const auto with_reason = [](const json::value& entry) {
        const std::string why = text_at(entry, "why");
        return printable(text_at(entry, "state") + (why.empty() ? "" : ": " + why));
    };
    std::string text;
    for (const json::value& service : list_at(trace, "services")) {
        const std::string label{trimmed(number_of(service) + " " + text_at(service, "name"))};
        text += fmt::format("{}{} {} is {}\n", text.empty() ? "" : "\n",
                            label.empty() ? "Output" : printable(label) + " on", printable(text_at(service, "output")),
                            with_reason(service));
        for (const json::value& step : list_at(service, "steps")) {
            const std::string url = text_at(step, "url");
            text +=
                fmt::format("  {}: {}\n", printable(text_at(step, "subject") + (url.empty() ? "" : " (" + url + ")")),
                            with_reason(step));
            for (const json::value& alarm : list_at(step, "alarms")) {
                text += fmt::format("    alarm {} since {}: {}\n", printable(text_at(alarm, "name")),
                                    printable(text_at(alarm, "raised")), printable(text_at(alarm, "detail")));
            }
        }
    }
    return text;
}

}  // namespace headroom::cli
