#include "support/rig.hpp"

#include "lineup/read.hpp"

namespace headroom::test {
namespace {

constexpr WallTime kStart = std::chrono::sys_days{std::chrono::year{2027} / 1 / 1};

std::string network_lineup(int inputs, const std::string& output_keys) {
    std::string text = "inputs:\n";
    for (int at = 0; at < inputs; ++at) {
        text +=
            std::string{"  "} + static_cast<char>('a' + at) + ": udp://239.1.1.1:" + std::to_string(5000 + at) + "\n";
    }
    return text + "outputs:\n  out: {url: out.ts, " + output_keys + "}\n";
}

}  // namespace

lineup::Lineup lineup_of(const std::string& text) {
    const auto lineup = lineup::read(text, "test.yaml");
    if (!lineup) {
        throw std::invalid_argument{lineup.error()};
    }
    return *lineup;
}

Packet Link::next() {
    Packet packet = encoder.next().packet;
    if (tamper) {
        tamper(packet);
    }
    return packet;
}

Rig::Rig(int inputs, const std::string& output_keys) : Rig{network_lineup(inputs, output_keys)} {}

Rig::Rig(const std::string& lineup)
    : engine_{lineup_of(lineup), {Instant{}, kStart}, false},
      links_(engine_.inputs().size()),
      viewers_(engine_.outputs().size()) {}

void Rig::run(Duration length, Duration step) {
    for (const Instant end = now_ + length; now_ < end;) {
        const Instant until = std::min(now_ + step, end);
        for (std::size_t at = 0; at < links_.size(); ++at) {
            engine::Input& input = *engine_.inputs()[at];
            input.feed().settings().live ? deliver(links_[at], input, until) : read(links_[at], input, until);
        }
        engine_.tick(now_);
        for (std::size_t at = 0; at < viewers_.size(); ++at) {
            viewers_[at].watch(engine_.outputs()[at]->advance(until));
        }
        now_ = until;
    }
}

void Rig::deliver(Link& link, engine::Input& input, Instant until) {
    while (true) {
        const Duration time = link.encoder.next_time();
        const Instant sent{time - from_seconds(to_seconds(time) * link.ppm / (1e6 + link.ppm)) + link.delay};
        if (link.next_arrival < sent) {
            link.next_arrival = sent + from_seconds(to_seconds(link.jitter) * std::uniform_real_distribution{}(dice_));
        }
        if (link.next_arrival >= until) {
            return;
        }
        const Packet packet = link.next();
        if (sent >= link.down_until) {
            input.push_datagram(packet.bytes, link.next_arrival);
        }
    }
}

void Rig::read(Link& link, engine::Input& input, Instant until) const {
    while (input.feed().wants_more(until)) {
        if (link.file.empty()) {
            input.push_bytes(link.next().bytes, now_);
        } else if (link.file_position < link.file.size()) {
            input.push_bytes(link.file[link.file_position++].bytes, now_);
        } else if (input.config().address.loop) {
            input.restart(now_);
            link.file_position = 0;
        } else {
            input.end(now_);
        }
    }
}

std::vector<std::string> Rig::alarms() const {
    std::vector<std::string> names;
    for (const monitor::Alarm& alarm : status().alarms) {
        names.push_back(std::string{alarm.kind.name} + ": " + alarm.subject);
    }
    return names;
}

}  // namespace headroom::test
