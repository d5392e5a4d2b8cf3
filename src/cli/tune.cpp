#include <poll.h>

#include <headroom/tuner.hpp>
#include <random>

#include <fmt/format.h>

#include "cli/commands.hpp"
#include "cli/terminal.hpp"
#include "control/json.hpp"
#include "http/client.hpp"
#include "io/clock.hpp"
#include "io/stream_sink.hpp"
#include "io/udp_port.hpp"
#include "io/udp_receiver.hpp"
#include "lineup/spelling.hpp"
#include "lineup/units.hpp"
#include "lineup/words.hpp"
#include "lineup/yaml.hpp"
#include "runtime/egress.hpp"

namespace headroom::cli {
namespace {

constexpr std::size_t kLargestSdp = 64U << 10U;
/// Without a duration, it gives up when the multicast has not begun so long after the join.
constexpr Duration kWaitForMulticast = std::chrono::seconds{10};

Result<std::string> fetch_sdp(const TuneArguments& arguments) {
    const auto reply = http::send(
        {.url = arguments.sdp, .cancelled = stop_requested, .ca_file = arguments.ca_file, .max_reply = kLargestSdp});
    if (!reply || !reply->ok()) {
        return Failure{lineup::spell_url(arguments.sdp) + ": " +
                       (reply ? fmt::format("the answer is {}{}", reply->status,
                                            reply->status == 404 ? "; /channels.m3u lists the channels" : "")
                              : reply.error())};
    }
    return reply->body;
}

Result<Tuner::Settings> tuner_settings(const TuneArguments& arguments) {
    std::random_device random;
    Tuner::Settings settings{.ssrc = random(), .cname = fmt::format("{:08x}{:08x}", random(), random())};  // RFC 7022
    const auto* mode = std::ranges::find(kTuneModeNames, lineup::folded(arguments.mode), lineup::folded);
    if (mode == kTuneModeNames.end()) {
        return Failure{fmt::format("--mode: it is one of {}", fmt::join(kTuneModeNames, ", "))};
    }
    settings.mode = static_cast<TuneMode>(mode - kTuneModeNames.begin());
    if (!arguments.rate.empty()) {
        const auto rate = lineup::parse_bitrate(arguments.rate);
        if (!rate) {
            return Failure{"--rate: " + rate.error()};
        }
        settings.receive_rate = *rate;
    }
    return settings;
}

Result<lineup::Address> group_of(const ChannelDescription& channel, const std::string& interface) {
    const std::string source =
        channel.source.find(':') == std::string::npos ? channel.source : "[" + channel.source + "]";
    auto address = lineup::parse_address(
        "rtp://" + (source.empty() ? "" : source + "@") + lineup::spell_endpoint(channel.group, channel.port),
        lineup::Direction::input, "");
    if (address) {
        address->interface = interface;
    }
    return address;
}

/// The sockets and the output of a Tuner.
class Tuning {
public:
    Tuning(lineup::Address group, lineup::Address target) : group_{std::move(group)}, target_{std::move(target)} {}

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
             !failure_ && !reader_left_ && !stop_requested() && (!duration || now - start < *duration);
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
            egress_ = target_.is_udp() ? runtime::make_udp_egress(target_) : runtime::make_srt_egress(target_);
        } else {
            keep(io::StreamSink::open(target_, io::StreamSink::Mode::replace, stop_requested), sink_);
        }
        const auto server = channel.server.empty() ? channel.server : io::resolve(channel.server);
        channel.server = server ? *server : "";
        if (!server) {
            warn_of("server", server.error());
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
        } else if (const auto failure = sink_->write(bytes_of(packets), stop_requested)) {
            reader_left_ = reader_left_ || errno == EPIPE || stop_requested();
            failure_ = reader_left_ ? failure_ : failure;
        }
    }

    void wait(Duration span) const {
        std::array<pollfd, 2> sockets{
            {{port_ ? port_->descriptor() : -1, POLLIN, 0}, {multicast_ ? multicast_->descriptor() : -1, POLLIN, 0}}};
        ::poll(sockets.data(), sockets.size(), std::max(0, static_cast<int>(std::ceil(control::milliseconds(span)))));
    }

    lineup::Address group_;
    lineup::Address target_;
    std::optional<io::UdpPort> port_;
    std::optional<io::UdpReceiver> multicast_;
    io::ReceiveBuffers buffers_;
    std::optional<io::StreamSink> sink_;
    std::unique_ptr<runtime::Egress> egress_;
    std::vector<Instant> times_;
    std::optional<Failure> failure_;
    bool reader_left_ = false;
};

std::string tuning_json(const Tuner::Report& report) {
    using control::json::object;
    using control::json::value;
    const auto time_of = [](const std::optional<Duration>& time) {
        return time ? value(control::milliseconds(*time)) : value{};
    };
    const auto splice_of = [&](const Tuner::Splice& splice) {
        return object{{"at", splice.at_picture ? "picture" : "packet"},
                      {"time_ms", time_of(splice.time)},
                      {"offset", splice.offset},
                      {"sequence", control::or_null(splice.sequence)}};
    };
    return control::pretty(object{{"mode", kTuneModeNames.at(static_cast<std::size_t>(report.mode))},
                                  {"response", control::or_null(report.response)},
                                  {"first_picture_ms", time_of(report.first_picture)},
                                  {"joined_ms", time_of(report.joined)},
                                  {"splices", control::array_of(report.splices, splice_of)},
                                  {"unicast_bytes", report.unicast_bytes},
                                  {"multicast_bytes", report.multicast_bytes},
                                  {"written_bytes", report.written_bytes},
                                  {"repaired_datagrams", report.repaired},
                                  {"lost_datagrams", report.lost}});
}

std::string tuning_text(const Tuner::Report& report, TuneMode asked) {
    const auto time_of = [](const std::optional<Duration>& time) {
        return time ? fmt::format("after {:.0f} ms", control::milliseconds(*time)) : "never";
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

}  // namespace

int tune(const TuneArguments& arguments) {
    const auto options = options_for(arguments.duration);
    const auto settings = tuner_settings(arguments);
    const auto target = lineup::parse_address(arguments.out, lineup::Direction::output, "");
    if (!options || !settings || !target) {
        return complain(!options    ? options.error()
                        : !settings ? settings.error()
                                    : "--out: " + target.error(),
                        kBadUsage);
    }
    const bool is_url =
        lineup::lower(arguments.sdp).starts_with("http://") || lineup::lower(arguments.sdp).starts_with("https://");
    if (!is_url && !target->is_network() && target->same_place({.path = arguments.sdp})) {
        return complain("--out: that is the description itself", kBadUsage);
    }
    const auto text = is_url ? fetch_sdp(arguments) : lineup::read_file(arguments.sdp);
    if (!text) {
        return complain(text.error(), is_url ? kFailed : kBadUsage);
    }
    std::string fault;
    const auto channel = ChannelDescription::parse(*text, fault);
    const auto group = channel ? group_of(*channel, arguments.interface) : Failure{fault};
    if (!group) {
        return complain(
            (is_url ? lineup::spell_url(arguments.sdp) : lineup::printable(arguments.sdp)) + ": " + group.error(),
            kBadUsage);
    }
    const auto report = Tuning{*group, *target}.run(*channel, *settings, options->duration);
    if (!report) {
        return complain(report.error(), kFailed);
    }
    const int status = report->written_bytes > 0 ? kDone : complain("nothing came from " + group->text, kFailed);
    const std::string document = arguments.json ? tuning_json(*report) : tuning_text(*report, settings->mode);
    return target->scheme == lineup::Address::Scheme::standard_stream
               ? complain(document.substr(0, document.size() - 1), status)
               : print_result(document, status);
}

}  // namespace headroom::cli
