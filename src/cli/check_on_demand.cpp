#include "cli/check_on_demand.hpp"

#include <fmt/format.h>

#include "cli/commands.hpp"
#include "cli/load_stage_data.hpp"
#include "cli/terminal.hpp"
#include "io/clock.hpp"
#include "library/index_file.hpp"
#include "lineup/spelling.hpp"
#include "lineup/units.hpp"
#include "lineup/words.hpp"
#include "stages/carousel/estimate.hpp"

namespace headroom::cli {
namespace {

std::vector<lineup::Asset> local_assets(std::vector<lineup::Asset> assets) {
    std::erase_if(assets, [](const lineup::Asset& asset) { return !asset.origin.empty(); });
    return assets;
}

std::string count_text(const lineup::Insertion& insertion) {
    return !insertion.count
               ? "for ever"
               : fmt::format("{} {} times", insertion.by_packet ? "each packet" : "sent", *insertion.count);
}

std::string content_line(const lineup::Content& content) {
    std::string line = fmt::format("content {} <- {}", content.name, content.file.string());
    if (const auto opened = library::open_content(content.file)) {
        const content::Summary& summary = opened->summary();
        line += fmt::format(": {:.1f} s at up to {}, {:.1f}% NULL packets", to_seconds(summary.duration),
                            lineup::format_bitrate(static_cast<double>(summary.peak_bitrate)),
                            100 * static_cast<double>(summary.null_packets) / static_cast<double>(summary.packets()));
        if (summary.null_packets == 0 && !content.assets.empty()) {
            warn_of("content " + content.name, "it has no NULL packets for its assets; `headroom prepare` adds them");
        }
    } else {
        const bool is_there = static_cast<bool>(io::InputFile::open(content.file));
        warn_of("content " + content.name,
                opened.error() + (is_there && !opened.failure().is_newer ? "; the daemon will index it" : ""));
    }
    std::string text = lineup::printable(line) + "\n";
    for (const lineup::MappedAsset& entry : content.assets) {
        if (const lineup::Insertion& own = entry.insertion;
            &entry != &content.assets.back() && !own.bitrate && own.share == 1 && !own.count && entry.needs.empty()) {
            warn_of("content " + content.name,
                    fmt::format("asset {} takes every NULL packet, so give it an `air` that leaves some for the next",
                                own.asset));
        }
        text += fmt::format("  asset {} at {}, {}\n", entry.insertion.asset, lineup::spell_air(entry.insertion),
                            count_text(entry.insertion));
    }
    return text;
}

}  // namespace

OnDemandSummary::OnDemandSummary(const lineup::Lineup& lineup)
    : lineup_{&lineup}, loaded_data_{load_stage_data(lineup, local_assets(lineup.assets))} {
    std::vector<lineup::Carousel> local = lineup.carousels;
    for (lineup::Carousel& carousel : local) {
        std::erase_if(carousel.events, [](const lineup::Event& event) { return event.root.empty(); });
    }
    add_carousels(loaded_data_, lineup, local, io::wall_time());
    guides_.add_to(*loaded_data_.stage_data);
    for (const auto& [what, why] : loaded_data_.failures) {
        warn_of(what, why);
    }
}

std::string OnDemandSummary::carousels_text() const {
    std::string text;
    for (const lineup::Carousel& carousel : lineup_->carousels) {
        text += lineup::printable(
                    fmt::format("carousel {} of {}, {}", carousel.name, carousel.provider,
                                carousel.service ? fmt::format("with service {}", *carousel.service) : "broadcast")) +
                "\n";
        for (const lineup::Event& event : carousel.events) {
            const auto state = std::ranges::find_if(loaded_data_.events, [&](const pages::EventState& each) {
                return each.carousel == carousel.name && each.settings.name == event.name;
            });
            text += fmt::format("  event {}{}: {}\n", event.name,
                                event.start ? " from " + lineup::format_time(*event.start)
                                : event.tag ? fmt::format(" by tag {}", *event.tag)
                                            : "",
                                state != loaded_data_.events.end()
                                    ? fmt::format("{} pages of {} bytes", state->pages, state->bytes)
                                : event.datagrams ? "datagrams"
                                                  : "it is fetched, so its size is not known here");
        }
    }
    return text;
}

std::string OnDemandSummary::describe(const lineup::Output& output, const lineup::CarouselStage& stage,
                                      std::optional<double>& spare) const {
    const auto rate = static_cast<double>(stage.bitrate);
    if (spare && *spare < rate) {
        warn_of("output " + output.name,
                fmt::format("only {} of NULL packets is left for its carousel", lineup::format_bitrate(*spare)));
    }
    spare = spare ? std::optional{std::max(*spare - rate, 0.0)} : spare;
    std::string text =
        fmt::format("  carousel of {} at {}{}", fmt::join(stage.carousels, ", "), lineup::format_bitrate(rate),
                    stage.format == lineup::CarouselStage::Format::hbbtv ? ", as HbbTV" : "");
    for (const lineup::Carousel& carousel : lineup_->carousels) {
        const auto is_it = [&](const lineup::Service& service) {
            return !service.number || service.number == carousel.service;
        };
        if (carousel.service && output.passthrough.empty() && std::ranges::count(stage.carousels, carousel.name) > 0 &&
            std::ranges::none_of(output.services, is_it)) {
            warn_of("output " + output.name, fmt::format("carousel {} goes with service {}, which it does not have",
                                                         carousel.name, *carousel.service));
        }
    }

    for (const mux::StageStatus::Event& event :
         stages::estimate_rotations(stage, *loaded_data_.stage_data, lineup_->carousels)) {
        text += fmt::format("\n    event {}: a rotation takes {:.1f} s while all events are active", event.name,
                            event.rotation_seconds.value_or(0));
    }
    return text;
}

std::string OnDemandSummary::describe(const lineup::Output& output, const lineup::GuideStage& stage,
                                      std::optional<double>& spare) const {
    if (!output.services.empty() && output.reserve < stage.bitrate) {
        warn_of("output " + output.name,
                "its `reserve` is below the guide's bitrate, so at a peak the guide's clock and sound would be late");
    }
    spare = spare ? std::optional{std::max(*spare - static_cast<double>(stage.bitrate), 0.0)} : spare;
    return guides_.describe(stage);
}

std::string OnDemandSummary::text() const {
    std::string text = carousels_text() + guides_.text();
    for (const lineup::Asset& asset : lineup_->assets) {
        const auto state = std::ranges::find(loaded_data_.assets, asset.name, &library::AssetState::name);
        text += fmt::format("asset {} <- {}", asset.name,
                            state != loaded_data_.assets.end() ? state->source : asset.origin.shown());
        if (state != loaded_data_.assets.end() && state->asset) {
            text += fmt::format(": {}, {} packets a round",
                                state->files ? fmt::format("{} files", *state->files)
                                             : fmt::format("{} sub-streams", state->asset->streams.size()),
                                state->asset->packets.size());
        }
        text += "\n";
    }
    for (const lineup::Content& content : lineup_->content) {
        text += content_line(content);
    }
    const auto add = [&](const std::string& title, const lineup::Settings& settings) {
        text += title + "\n";
        for (const auto& [key, value] : settings) {
            text += value ? fmt::format("  {} {}\n", key, *value) : "";
        }
    };
    if (lineup_->sessions) {
        add("sessions", lineup::settings_of(*lineup_->sessions));
    }
    if (lineup_->zap) {
        add("zap", lineup::settings_of(*lineup_->zap));
        for (const lineup::ZapChannel& channel : lineup_->zap->channels) {
            add(fmt::format("channel {} at {}", channel.name, channel.address.text), lineup::settings_of(channel));
            if (!channel.input.empty() && !channel.address.multicast) {
                warn_of("channel " + channel.name,
                        "its input is not a multicast that receivers could join, so only HTTP will work; or name an "
                        "output");
            }
        }
    }
    return text.empty() ? text : text + "\n";
}

stages::Chain OnDemandSummary::chain_of(const lineup::Output& output) const {
    stages::Chain chain;
    chain.configure(output.stages, Instant{});
    chain.prepare(loaded_data_.stage_data, Instant{});
    return chain;
}

std::vector<mux::PsiRequest> OnDemandSummary::psi_requests_of(const lineup::Output& output) const {
    return chain_of(output).psi_requests();
}

std::string OnDemandSummary::stages_text(const lineup::Output& output, const mux::PidGrants& grants,
                                         std::optional<double> spare) const {
    stages::Chain chain = chain_of(output);
    chain.place(grants, Instant{});
    const std::vector<mux::StageStatus> statuses = chain.status(Instant{});
    std::string text;
    for (std::size_t at = 0; at < statuses.size(); ++at) {
        text += std::visit([&](const auto& stage) { return describe(output, stage, spare); }, output.stages[at]);
        for (const Pid pid : statuses[at].pids) {
            text += "; PID " + lineup::format_pid(pid);
        }
        text += "\n";
    }
    return text;
}

std::string OnDemandSummary::describe(const lineup::Output& output, const lineup::AssetsStage& stage,
                                      std::optional<double>& spare) const {
    const lineup::Insertion& insertion = stage.insertion;
    std::string text =
        fmt::format("  asset {} at {}, {}", insertion.asset, lineup::spell_air(insertion), count_text(insertion));
    const double wanted =
        insertion.bitrate ? static_cast<double>(*insertion.bitrate) : insertion.share * spare.value_or(0);
    const double rate = std::min(wanted, spare.value_or(wanted));
    const auto asset = loaded_data_.stage_data->assets.find(lineup::lower(insertion.asset));
    if (asset != loaded_data_.stage_data->assets.end() && rate > 0 && asset->second->times.empty()) {
        const auto packets =
            static_cast<double>(asset->second->packets.size()) * (insertion.by_packet ? *insertion.count : 1);
        text += fmt::format("; a round takes {:.1f} s", packets * kPacketBits / rate);
    }
    if (spare && (rate < wanted || *spare < 1)) {
        warn_of("output " + output.name, fmt::format("only {} of NULL packets is left for asset {}",
                                                     lineup::format_bitrate(*spare), insertion.asset));
    }
    spare = spare && !insertion.count ? std::optional{*spare - rate} : spare;
    return text;
}

std::string OnDemandSummary::describe(const lineup::Output& output, const lineup::PrivateStage& stage,
                                      std::optional<double>& spare) const {
    if (stage.from.nulls && spare && *spare < 1) {
        warn_of("output " + output.name, "no NULL packets are left for privatestuff");
    }
    spare = stage.from.nulls && !stage.files.empty() ? 0 : spare;
    return fmt::format("  privatestuff from {} in {}: a rotation of {} bytes{}", fmt::join(stage.from.names(), ", "),
                       stage.service ? fmt::format("service {}", *stage.service) : "every service",
                       loaded_data_.stage_data->rotations.at(stage.files_key())->bytes.size(),
                       stage.from.video ? "; the video will no longer meet a constant-rate buffer model" : "");
}

}  // namespace headroom::cli
