#include "cli/commands.hpp"

#include <algorithm>
#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include <fmt/format.h>

#include "base/bytes/wire.hpp"
#include "base/json/json.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "cli/command.hpp"
#include "cli/daemon_client.hpp"
#include "cli/reception.hpp"
#include "cli/table.hpp"
#include "cli/terminal.hpp"
#include "features/carousel/carousels.hpp"
#include "features/carousel/pages/application.hpp"
#include "headroom/packet.hpp"
#include "headroom/pages.hpp"

namespace headroom::carousel {

namespace {

constexpr std::size_t kLargestCapture = 256U << 20U;

int receive_pages(const cli::ReceiveArguments& arguments) {
    auto reception = cli::Reception::open(arguments);
    if (!reception) {
        return cli::complain(reception.error(), cli::kBadUsage);
    }
    std::map<std::string, PagePart> parts;
    std::map<std::uint32_t, Bytes> datagrams;
    const auto keep_page = [&](const std::string& /*url*/, const PageReceiver::Page& page) {
        for (PagePart& part : read_page(*page)) {
            parts.insert_or_assign(std::string{part.location}, std::move(part));
        }
    };
    const auto keep_datagram = [&](std::uint32_t event, ByteView datagram) {
        if (Bytes& capture = datagrams[event]; capture.size() < kLargestCapture) {
            constexpr unsigned kRawIp = 101;
            if (capture.empty()) {
                Writer{capture}.u32(0xA1B2C3D4).u16(2).u16(4).u64(0).u32(65535).u32(kRawIp);
            }
            Writer{capture}.u64(0).u32(datagram.size()).sized32(datagram);
        }
    };
    PageReceiver receiver{{.takes_all = true, .on_page = keep_page, .on_datagram = keep_datagram}};
    if (const auto failure = reception->listen([&](const Packet& packet) { receiver.push(packet); },
                                               [&] { return receiver.has_map() && receiver.missing().empty(); })) {
        return cli::complain(failure->message, cli::kFailed);
    }
    for (const auto& [location, path] : lay_out_files(parts)) {
        reception->write(path, parts.at(location).body);
    }
    for (const auto& [event, capture] : datagrams) {
        reception->write(fmt::format("event-{}.pcap", event), capture);
    }
    if (const auto missing = receiver.missing(); !missing.empty()) {
        reception->fail("not all has come: " + cli::say_missing(missing));
    } else if (!reception->has_written()) {
        reception->fail(receiver.has_map() ? "the carousel has no active event"
                                           : "no HTML carousel was found; `receive assets` reads one of HbbTV");
    }
    return reception->finish();
}

std::string show_tag(const json::value& reply) {
    return fmt::format("Tag {} has {}.\n", cli::cell(reply, "tag"), reply.at("active").as_bool() ? "started" : "ended");
}

std::string event_lines(const json::value& event) {
    std::string text = fmt::format("  {}: {}, {} pages of {} bytes", cli::cell(event, "name"),
                                   cli::cell(event, "state"), cli::cell(event, "pages"), cli::cell(event, "bytes"));
    text += !event.at("start").is_null() ? ", from " + cli::cell(event, "start")
            : !event.at("tag").is_null() ? ", by tag " + cli::cell(event, "tag")
                                         : "";
    text += event.at("on_air").as_array().empty() ? "; not on air\n" : "\n";
    for (const json::value& sent : event.at("on_air").as_array()) {
        const json::value& seconds = sent.at("rotation_s");
        text +=
            fmt::format("    on {}, PID 0x{:04X}{}\n", cli::cell(sent, "output"), sent.at("pid").to_number<unsigned>(),
                        seconds.is_null() ? "" : fmt::format(", every {:.1f} s", seconds.to_number<double>()));
    }
    text += event.at("error").is_null() ? "" : "    error: " + cli::cell(event, "error") + "\n";
    for (const json::value& warning : event.at("warnings").as_array()) {
        text += "    left out: " + printable(warning.as_string()) + "\n";
    }
    return text;
}

std::string show_carousels(const json::value& reply) {
    if (reply.as_object().contains("pages")) {
        return event_lines(reply);
    }
    std::string text;
    for (const json::value& carousel :
         reply.as_object().contains("carousels") ? reply.at("carousels").as_array() : json::array(1, reply)) {
        text += fmt::format(
            "carousel {} of {}, {}\n", cli::cell(carousel, "name"), cli::cell(carousel, "provider"),
            carousel.at("service").is_null() ? "broadcast" : "with service " + cli::cell(carousel, "service"));
        std::ranges::for_each(carousel.at("events").as_array(),
                              [&](const json::value& event) { text += event_lines(event); });
    }
    return text.empty() ? "The lineup has no carousels.\n" : text;
}

struct EventArguments {
    std::string name;
    std::string event;
    std::vector<std::string> urls;
    std::string start;
    std::string duration;
    std::string tag;
    std::string crawl;
    std::string refresh;
    std::string weight;

    std::string path() const { return "carousels" + cli::segment(name) + "/events" + cli::segment(event); }
};

cli::ApiRequest event_request(const EventArguments& typed) {
    json::object fields = cli::all_given({{"start", typed.start},
                                          {"duration", typed.duration},
                                          {"tag", typed.tag},
                                          {"crawl", typed.crawl},
                                          {"refresh", typed.refresh},
                                          {"weight", typed.weight}});
    fields["urls"] = json::value_from(typed.urls);
    return {"PUT", typed.path(), show_carousels, fields};
}

cli::ApiRequest tag_request(const EventArguments& typed, const std::string& action) {
    json::object fields = cli::all_given({{"action", action}, {"duration", typed.duration}});
    const auto tag = parse_number(typed.tag);
    fields["tag"] = tag ? json::value(*tag) : json::value(typed.tag);
    return {"POST", "tags", show_tag, fields};
}

void add_event_verbs(cli::Commands& commands, EventArguments& typed) {
    cli::Command list = commands.ctl.add_verb("carousels", "Show the carousels, or change their events",
                                              "headroom ctl carousels\n  headroom ctl carousels show portal");
    commands.ask(list, [] { return cli::ApiRequest{"GET", "carousels", show_carousels}; });
    cli::Command show = list.add_verb("show", "Show the events of one", "headroom ctl carousels show portal");
    show.add_option("NAME", typed.name, "The carousel").required();
    commands.ask(show, [&] { return cli::ApiRequest{"GET", typed.path(), show_carousels}; });

    const auto add_verb = [&](const std::string& name, const std::string& about, const std::string& more = "") {
        cli::Command verb = list.add_verb(name, about, "headroom ctl carousels " + name + " extras quiz" + more);
        verb.add_option("NAME", typed.name, "The carousel").required();
        verb.add_option("EVENT", typed.event, "The event").required();
        return verb;
    };
    cli::Command put =
        add_verb("put", "Add or replace an event", " http://quiz.example/ --start 2027-01-01T20:00:00Z --duration 30m");
    put.add_option("URL", typed.urls, "Its pages, the home page first").required();
    put.add_option("--start", typed.start, "When it starts, with a time zone");
    put.add_option("--duration", typed.duration, "How long it lasts");
    put.add_option("--tag", typed.tag, "The tag that starts it");
    put.add_option("--crawl", typed.crawl, "How many links deep to follow");
    put.add_option("--refresh", typed.refresh, "How often to load it: by default 5m");
    put.add_option("--weight", typed.weight, "Its share of the bitrate: by default 1");
    commands.ask(put, [&] { return event_request(typed); });
    commands.ask(add_verb("refresh", "Load an event now"), [&] {
        return cli::ApiRequest{"POST", typed.path() + "/refresh", show_carousels};
    });
    commands.ask(add_verb("remove", "Remove an event"), [&] {
        return cli::ApiRequest{"DELETE", typed.path(), show_carousels};
    });
}

void add_tag_verbs(cli::Commands& commands, EventArguments& typed) {
    cli::Command tags =
        commands.ctl
            .add_verb("tags", "Start or end the events that have a tag", "headroom ctl tags start 4711 --duration 30s")
            .needs_verb();
    cli::Command start = tags.add_verb("start", "Start them", "headroom ctl tags start 4711");
    cli::Command end = tags.add_verb("end", "End them", "headroom ctl tags end 4711");
    start.add_option("--duration", typed.duration, "End them after this long");
    for (cli::Command verb : {start, end}) {
        verb.add_option("TAG", typed.tag, "The number").required();
    }
    commands.ask(start, [&] { return tag_request(typed, "start"); });
    commands.ask(end, [&] { return tag_request(typed, "end"); });
}

}  // namespace

void add_commands(cli::Commands& commands) {
    auto& received = commands.top.keep<cli::ReceiveArguments>();
    cli::Command receive = commands.receive.add_verb("pages", "Write the pages of its HTML carousel, as HOST/PATH",
                                                     "headroom receive pages udp://239.10.0.23:5000 --out pages");
    cli::add_receive_options(receive, received);
    receive.runs([&] { return receive_pages(received); });

    auto& typed = commands.top.keep<EventArguments>();
    add_event_verbs(commands, typed);
    add_tag_verbs(commands, typed);
}

}  // namespace headroom::carousel
