#include "daemon/feature.hpp"

#include <algorithm>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <fmt/format.h>

#include "base/report/codec.hpp"
#include "base/report/field.hpp"
#include "base/report/table.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "cli/terminal.hpp"
#include "config/lineup.hpp"
#include "daemon/feature_set.hpp"
#include "features/carousel/carousels.hpp"
#include "features/carousel/keys.hpp"
#include "features/carousel/pages/parser_process.hpp"
#include "features/carousel/pages/publisher.hpp"
#include "features/carousel/settings.hpp"
#include "features/carousel/stage/carousel_content.hpp"
#include "features/carousel/stage/carousel_stage.hpp"
#include "features/carousel/stage/estimate.hpp"

namespace headroom::carousel {

namespace {

/// Pages come from others, so HTML is parsed in child processes, which are this program again.
std::optional<int> serve_if_parser(std::span<char*> arguments) {
    if (arguments.size() == 2 && arguments[1] == kParserArgument) {
        return serve_as_parser();
    }
    parse_in_other_processes();
    return std::nullopt;
}

Result<std::string> summarise(const control::CheckContext& context) {
    const std::vector<EventState> states = context.features->get<Carousels>().publisher().states();
    std::string text;
    for (const CarouselSettings& carousel : carousels_of(*context.lineup)) {
        text +=
            printable(fmt::format("carousel {} of {}, {}", carousel.name, carousel.provider,
                                  carousel.service ? fmt::format("with service {}", *carousel.service) : "broadcast")) +
            "\n";
        for (const EventSettings& event : carousel.events) {
            const auto state = std::ranges::find_if(states, [&](const EventState& each) {
                return each.carousel == carousel.name && each.settings.name == event.name;
            });
            text += fmt::format("  event {}{}: {}\n", event.name,
                                event.start ? " from " + format_time(*event.start)
                                : event.tag ? fmt::format(" by tag {}", *event.tag)
                                            : "",
                                state != states.end() ? fmt::format("{} pages of {} bytes", state->pages, state->bytes)
                                : event.datagrams     ? "datagrams"
                                                      : "it is fetched, so its size is not known here");
        }
    }
    return text;
}

std::string stage_line(const control::StageCheck& check, const CarouselStageSettings& stage) {
    const lineup::Output& output = *check.output;
    std::optional<double>& spare = *check.spare;
    const auto rate = static_cast<double>(stage.bitrate);
    if (spare && *spare < rate) {
        cli::warn_of("output " + output.name,
                     fmt::format("only {} of NULL packets is left for its carousel", format_bitrate(*spare)));
    }
    spare = spare ? std::optional{std::max(*spare - rate, 0.0)} : spare;
    std::string text = fmt::format("  carousel of {} at {}{}", fmt::join(stage.carousels, ", "), format_bitrate(rate),
                                   stage.format == CarouselStageSettings::Format::hbbtv ? ", as HbbTV" : "");
    for (const CarouselSettings& carousel : carousels_of(*check.lineup)) {
        const auto is_it = [&](const lineup::Service& service) {
            return !service.number || service.number == carousel.service;
        };
        if (carousel.service && output.passthrough.empty() && std::ranges::count(stage.carousels, carousel.name) > 0 &&
            std::ranges::none_of(output.services, is_it)) {
            cli::warn_of("output " + output.name,
                         fmt::format("carousel {} goes with service {}, which it does not have", carousel.name,
                                     *carousel.service));
        }
    }

    for (const EventStatus& event :
         estimate_rotations(stage, check.data->get<CarouselMail>(), carousels_of(*check.lineup))) {
        text += fmt::format("\n    event {}: a rotation takes {:.1f} s while all events are active", event.name,
                            event.rotation_seconds.value_or(0));
    }
    return text;
}

std::optional<std::string> describe_stage(const control::StageCheck& check) {
    const auto* own = check.stage->get_if<CarouselStageSettings>();
    return own != nullptr ? std::optional{stage_line(check, *own)} : std::nullopt;
}

}  // namespace

const control::Feature& feature() {
    static const control::Feature description{.section = section(),
                                              .start = control::start<Carousels>,
                                              .stage_fields = report::table_for<CarouselStatus>,
                                              .add_routes = add_routes,
                                              .add_commands = add_commands,
                                              .intercept_start = serve_if_parser,
                                              .summarise = summarise,
                                              .describe_stage = describe_stage};
    return description;
}

const report::Table& table_of(const EventStatus* /*type*/) {
    using T = EventStatus;
    static const report::Table table = report::make_table<T>("", {
                                                                     report::field("carousel", &T::carousel),
                                                                     report::field("name", &T::name),
                                                                     report::field("id", &T::id),
                                                                     report::field("pid", &T::pid),
                                                                     report::field("rotation_s", &T::rotation_seconds),
                                                                 });
    return table;
}

const report::Table& table_of(const CarouselStatus* /*type*/) {
    using T = CarouselStatus;
    static const report::Table table =
        report::make_table<T>("", {
                                      report::field("events", &T::events, "The events of a carousel that are active."),
                                  });
    return table;
}

}  // namespace headroom::carousel
