#pragma once

#include <fmt/format.h>

#include "support/expect.hpp"
#include "transports/backlog/playout.hpp"
#include "transports/http/http_downloader.hpp"

namespace headroom::test {

/// Answers a request as http::send would.
inline Result<http::Reply> answer(const http::Request& request, std::string_view body, int status = 200,
                                  std::map<std::string, std::string> headers = {}) {
    const http::Reply reply{status, std::move(headers)};
    if (reply.ok() && !body.empty()) {
        request.on_headers(reply);
        request.on_data(body);
    }
    return reply;
}

/// A live origin that cuts a FrameEncoder's stream into segments, and restarts their counters in each.
class Packager {
public:
    static constexpr Duration kSegment = 2s;

    struct Segment {
        std::vector<Packet> packets;
        std::string tags;
    };

    /// All of these may be changed while it runs.
    FrameEncoder encoder;
    std::function<void(Segment&, std::int64_t number)> tamper;
    std::deque<Segment> segments;
    std::int64_t first_number = 0;
    Instant next_segment{-8 * kSegment};
    std::size_t listed = 8;
    bool has_ended = false;

    void publish_until(Instant now) {
        for (; next_segment <= now && !has_ended; next_segment += kSegment) {
            add_segment();
        }
    }

    Result<http::Reply> serve(const http::Request& request, Instant now) {
        publish_until(now);
        if (request.url.ends_with(".m3u8")) {
            return answer(request, playlist());
        }
        const std::int64_t place = std::stoll(request.url.substr(request.url.rfind('/') + 1)) - first_number;
        return place < 0 || place >= std::ssize(segments) ? answer(request, "", 404)
                                                          : answer(request, text_of(bytes_of(segments[place].packets)));
    }

private:
    void add_segment() {
        Segment& segment = segments.emplace_back(Segment{encoder.record(kSegment)});
        std::map<Pid, unsigned> counters;
        for (Packet& packet : segment.packets) {
            packet.set_counter(counters[packet.pid()]++);
        }
        if (tamper) {
            tamper(segment, first_number + std::ssize(segments) - 1);
        }
        for (; segments.size() > listed; ++first_number) {
            segments.pop_front();
        }
    }

    std::string playlist() const {
        std::string text = fmt::format("#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXT-X-MEDIA-SEQUENCE:{}\n", first_number);
        for (std::int64_t number = first_number; const Segment& segment : segments) {
            text += fmt::format("{}#EXTINF:2,\n{}.ts\n", segment.tags, number++);
        }
        return text + (has_ended ? "#EXT-X-ENDLIST\n" : "");
    }
};

/// An engine with one input that is downloaded, in simulated time. That time passes while the downloader sleeps.
class DownloadRig {
public:
    explicit DownloadRig(const std::string& input = "http://origin.test/live.m3u8",
                         const std::string& output = "bitrate: 4M, services: {input: a}")
        : lineup_{lineup_of("inputs: {a: " + input + "}\noutputs: {o: {url: out.ts, " + output + "}}")},
          download_{
              lineup_.inputs[0].address,
              {[this] { return now_; }, [this](Instant time) { pass(time - now_); }, [this] { return now_ >= end_; }}} {
        engine_.configure(lineup_, {}, now_);
        playout_.emplace(download_, *engine_.inputs()[0]->source_receivers()[0]);
    }

    Packager packager;
    Viewer viewer;
    /// If set, it answers in place of the packager.
    transports::Origin::Send server;
    std::multimap<Duration, std::function<void()>> events;
    std::vector<http::Request> requests;
    /// Each alarm that there has been, as `name: detail`.
    std::set<std::string> alarms;

    /// Call it once.
    void run(Duration length) {
        end_ = Instant{length};
        transports::HttpDownloader downloader{
            download_, [this](const http::Request& request) {
                requests.push_back(
                    {.url = request.url, .headers = request.headers, .shuns_local = request.shuns_local});
                return server ? server(request) : packager.serve(request, now_);
            }};
        keep_downloading(downloader, download_);
    }

    void pass(Duration length) {
        for (const Instant until = std::min(now_ + length, end_); now_ < until;) {
            while (!events.empty() && Instant{events.begin()->first} <= now_) {
                events.extract(events.begin()).mapped()();
            }
            playout_->poll(now_);
            engine_.tick(now_);
            now_ += 8ms;
            viewer.watch(engine_.outputs()[0]->advance(now_));
            for (const monitor::Alarm& alarm :
                 now_.time_since_epoch() % 200ms == 0ms ? engine_.status(now_).alarms : std::vector<monitor::Alarm>{}) {
                alarms.insert(std::string{alarm.kind.name} + ": " + alarm.detail);
            }
        }
    }

    Instant now() const { return now_; }
    engine::DownloadStatus status() const { return playout_->status(); }

private:
    lineup::Lineup lineup_;
    Instant now_;
    Instant end_;
    engine::Engine engine_{{Instant{}, WallTime{}}, {.monitored = true}};
    transports::Download download_;
    std::optional<transports::Playout> playout_;
};

}  // namespace headroom::test
