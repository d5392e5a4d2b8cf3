#include <poll.h>

#include <headroom/tuner.hpp>
#include <random>

#include <fmt/format.h>

#include "base/http/client.hpp"
#include "base/io/clock.hpp"
#include "base/io/resolver.hpp"
#include "base/io/udp_port.hpp"
#include "base/io/udp_receiver.hpp"
#include "base/json/json.hpp"
#include "base/net/address_syntax.hpp"
#include "base/net/url.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "cli/terminal.hpp"
#include "config/spelling.hpp"
#include "config/yaml.hpp"
#include "features/zap/channel_change.hpp"
#include "headroom/tuner.hpp"
#include "transports/egress.hpp"
#include "transports/file/stream_sink.hpp"
#include "transports/udp/udp_transport.hpp"

namespace headroom::zap {
namespace {

struct TuneArguments {
    std::string sdp;
    std::string out;
    std::string mode = "burst";
    std::string duration;
    std::string rate;
    std::string interface;
    std::string ca_file;
    bool json = false;
};

constexpr std::size_t kLargestSdp = 64U << 10U;
/// Without a duration, it gives up when the multicast has not begun so long after the join.
constexpr Duration kWaitForMulticast = std::chrono::seconds{10};

Result<std::string> fetch_sdp(const TuneArguments& arguments) {
    const auto reply = http::send({.url = arguments.sdp,
                                   .cancelled = cli::stop_requested,
                                   .ca_file = arguments.ca_file,
                                   .max_reply = kLargestSdp});
    if (!reply || !reply->ok()) {
        return Failure{spell_url(arguments.sdp) + ": " +
                       (reply ? fmt::format("the answer is {}{}", reply->status,
                                            reply->status == 404 ? "; /channels.m3u lists the channels" : "")
                              : reply.error())};
    }
    return reply->body;
}

Result<Tuner::Settings> tuner_settings(const TuneArguments& arguments) {
    std::random_device random;
    Tuner::Settings settings{.ssrc = random(), .cname = fmt::format("{:08x}{:08x}", random(), random())};  // RFC 7022
    const auto* mode = std::ranges::find(kTuneModeNames, folded(arguments.mode), folded);
    if (mode == kTuneModeNames.end()) {
        return Failure{fmt::format("--mode: it is one of {}", fmt::join(kTuneModeNames, ", "))};
    }
    settings.mode = static_cast<TuneMode>(mode - kTuneModeNames.begin());
    if (!arguments.rate.empty()) {
        const auto rate = parse_bitrate(arguments.rate);
        if (!rate) {
            return Failure{"--rate: " + rate.error()};
        }
        settings.receive_rate = *rate;
    }
    return settings;
}

Result<Address> group_of(const ChannelDescription& channel, const std::string& interface) {
    const std::string source =
        channel.source.find(':') == std::string::npos ? channel.source : "[" + channel.source + "]";
    auto address =
        parse_address("rtp://" + (source.empty() ? "" : source + "@") + spell_endpoint(channel.group, channel.port),
                      Direction::input, "");
    if (address) {
        address->interface = interface;
    }
    return address;
}

/// The sockets and the output of a Tuner.
class Tuning {
public:
    Tuning(Address group, Address target) : group_{std::move(group)}, target_{std::move(target)} {}

    Result<Tuner::Report> run(ChannelDescription channel, const Tuner::Settings& settings,
                              std::optional<Duration> duration) {
        open(channel);
        const Instant start = io::now();
        Tuner tuner{channel,
                    settings,
                    {[&](ByteView datagram) { send(channel, datagram); }, [&] { join(); },
                     [&](auto packets) { write(packets); }},
                    start};
        const Tuner::Report& report = tuner.report();
        for (Instant now = start;
             !failure_ && !reader_left_ && !cli::stop_requested() && (!duration || now - start < *duration);
             now = io::now()) {
            wait(tuner.advance(now) - now);
            if (port_) {
                port_->drain(1024, [&](const io::UdpPort::Ends& ends, ByteView datagram) {
                    if (ends.host == channel.server) {
                        tuner.push_unicast(datagram, io::now());
                    }
                });
            }
            if (multicast_) {
                multicast_->drain(buffers_, [&](ByteView datagram, Instant /*arrival*/) {
                    tuner.push_multicast(datagram, io::now());
                });
            }
            if (report.joined && report.multicast_bytes == 0 && now - start - *report.joined > kWaitForMulticast) {
                failure_ = Failure{"nothing comes from " + group_.text};
            }
        }
        tuner.leave();
        if (egress_) {
            egress_->flush();
        }
        return failure_ ? Result<Tuner::Report>{*failure_} : report;
    }

private:
    template <typename T, typename Error>
    void keep(Result<T, Error> result, std::optional<T>& into) {
        result ? static_cast<void>(into.emplace(std::move(*result)))
               : static_cast<void>(failure_ = Failure{result.error()});
    }

    void open(ChannelDescription& channel) {
        if (target_.is_network()) {
            egress_ = transports::transport_of(target_).make_egress(target_, nullptr);
        } else {
            keep(transports::StreamSink::open(target_, transports::StreamSink::Mode::replace, cli::stop_requested),
                 sink_);
        }
        const auto server = channel.server.empty() ? channel.server : io::resolve(channel.server);
        channel.server = server ? *server : "";
        if (!server) {
            cli::warn_of("server", server.error());
        } else if (!server->empty()) {
            keep(io::UdpPort::open(server->find(':') == std::string::npos ? "0.0.0.0" : "::", 0), port_);
        }
    }

    void send(const ChannelDescription& channel, ByteView datagram) {
        port_->queue(channel.server, channel.server_port, "", datagram, {});
        port_->flush();
    }

    void join() { keep(io::UdpReceiver::open(group_), multicast_); }

    void write(std::span<const Packet> packets) {
        if (egress_) {
            const Instant now = io::now();
            times_.assign(packets.size(), now);
            egress_->send({now, now, packets, times_}, std::chrono::milliseconds{1});
            failure_ = egress_->error().empty() ? failure_ : Failure{egress_->error()};
        } else if (const auto failure = sink_->write(bytes_of(packets), cli::stop_requested)) {
            reader_left_ = reader_left_ || errno == EPIPE || cli::stop_requested();
            failure_ = reader_left_ ? failure_ : failure;
        }
    }

    void wait(Duration span) const {
        std::array<pollfd, 2> sockets{
            {{port_ ? port_->descriptor() : -1, POLLIN, 0}, {multicast_ ? multicast_->descriptor() : -1, POLLIN, 0}}};
        ::poll(sockets.data(), sockets.size(), std::max(0, static_cast<int>(std::ceil(milliseconds(span)))));
    }

    Address group_;
    Address target_;
    std::optional<io::UdpPort> port_;
    std::optional<io::UdpReceiver> multicast_;
    io::ReceiveBuffers buffers_;
    std::optional<transports::StreamSink> sink_;
    std::unique_ptr<transports::Egress> egress_;
    std::vector<Instant> times_;
    std::optional<Failure> failure_;
    bool reader_left_ = false;
};

std::string tuning_json(const Tuner::Report& report) {
    using json::object;
    using json::value;
    const auto time_of = [](const std::optional<Duration>& time) {
        return time ? value(milliseconds(*time)) : value{};
    };
    const auto splice_of = [&](const Tuner::Splice& splice) {
        return object{{"at", splice.at_picture ? "picture" : "packet"},
                      {"time_ms", time_of(splice.time)},
                      {"offset", splice.offset},
                      {"sequence", or_null(splice.sequence)}};
    };
    return pretty(object{{"mode", kTuneModeNames.at(static_cast<std::size_t>(report.mode))},
                         {"response", or_null(report.response)},
                         {"first_picture_ms", time_of(report.first_picture)},
                         {"joined_ms", time_of(report.joined)},
                         {"splices", array_of(report.splices, splice_of)},
                         {"unicast_bytes", report.unicast_bytes},
                         {"multicast_bytes", report.multicast_bytes},
                         {"written_bytes", report.written_bytes},
                         {"repaired_datagrams", report.repaired},
                         {"lost_datagrams", report.lost}});
}

std::string tuning_text(const Tuner::Report& report, TuneMode asked) {
    const auto time_of = [](const std::optional<Duration>& time) {
        return time ? fmt::format("after {:.0f} ms", milliseconds(*time)) : "never";
    };
    const std::string why =
        report.response ? fmt::format("the server's answer was {}", *report.response) : "no server answered";
    std::string text = fmt::format("mode           {}{}\nfirst picture  {}\njoined         {}\n",
                                   kTuneModeNames.at(static_cast<std::size_t>(report.mode)),
                                   report.mode == asked             ? ""
                                   : report.mode == TuneMode::plain ? " (" + why + ")"
                                                                    : " (the channel has no low-rate copy now)",
                                   time_of(report.first_picture), time_of(report.joined));
    for (const Tuner::Splice& splice : report.splices) {
        text +=
            fmt::format("spliced        to the {} {}, at byte {}\n",
                        splice.at_picture ? "channel's pictures" : "multicast", time_of(splice.time), splice.offset);
    }
    return text +
           fmt::format(
               "bytes          {} by unicast, {} by multicast, {} written\ndatagrams      {} repaired, {} lost\n",
               report.unicast_bytes, report.multicast_bytes, report.written_bytes, report.repaired, report.lost);
}

int tune(const TuneArguments& arguments) {
    const auto options = cli::options_for(arguments.duration);
    const auto settings = tuner_settings(arguments);
    const auto target = parse_address(arguments.out, Direction::output, "");
    if (!options || !settings || !target) {
        return cli::complain(!options    ? options.error()
                             : !settings ? settings.error()
                                         : "--out: " + target.error(),
                             cli::kBadUsage);
    }
    const bool is_url = lower(arguments.sdp).starts_with("http://") || lower(arguments.sdp).starts_with("https://");
    if (!is_url && !target->is_network() && target->same_place({.path = arguments.sdp})) {
        return cli::complain("--out: that is the description itself", cli::kBadUsage);
    }
    const auto text = is_url ? fetch_sdp(arguments) : lineup::read_file(arguments.sdp);
    if (!text) {
        return cli::complain(text.error(), is_url ? cli::kFailed : cli::kBadUsage);
    }
    std::string fault;
    const auto channel = ChannelDescription::parse(*text, fault);
    const auto group = channel ? group_of(*channel, arguments.interface) : Failure{fault};
    if (!group) {
        return cli::complain((is_url ? spell_url(arguments.sdp) : printable(arguments.sdp)) + ": " + group.error(),
                             cli::kBadUsage);
    }
    const auto report = Tuning{*group, *target}.run(*channel, *settings, options->duration);
    if (!report) {
        return cli::complain(report.error(), cli::kFailed);
    }
    const int status =
        report->written_bytes > 0 ? cli::kDone : cli::complain("nothing came from " + group->text, cli::kFailed);
    const std::string document = arguments.json ? tuning_json(*report) : tuning_text(*report, settings->mode);
    return target->is_standard_stream() ? cli::complain(document.substr(0, document.size() - 1), status)
                                        : cli::print_result(document, status);
}

}  // namespace

void add_tune_command(cli::Commands& commands) {
    cli::Command app = commands.top;
    auto& arguments = app.keep<TuneArguments>();
    cli::Command command = app.add_command("tune", "Change to a channel at once, as a set-top does, and receive it");
    command.add_option("SDP", arguments.sdp, "The channel's description: a file, or the URL of /channels/NAME.sdp")
        .required();
    command.add_option("--out", arguments.out, "Where the stream goes: a file, an address, or - for standard output")
        .required();
    command.add_option("--mode", arguments.mode, "burst (the default), low-rate, two-step or plain");
    command.add_option("--duration", arguments.duration, "Stop after this long, such as 10s");
    command.add_option("--rate", arguments.rate, "The most that the line takes, such as 6M");
    command.add_option("--interface", arguments.interface, "Join the multicast on this interface");
    command.add_option("--ca-file", arguments.ca_file, "Trust these certificates for an https URL");
    command.add_flag("--json", arguments.json, "Print the report as JSON");
    command.set_footer(R"(With `--out -` the report goes to standard error.

Examples:
  headroom tune http://127.0.0.1:8480/channels/news.sdp --out - | ffplay -
  headroom tune news.sdp --mode low-rate --out news.ts --duration 10s --json)");
    command.runs([&] { return tune(arguments); });
}

}  // namespace headroom::zap
