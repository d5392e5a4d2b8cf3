#include "support/rig.hpp"

#include "config/read.hpp"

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
    Packet packet = frames ? frames->next().packet : encoder.next().packet;
    if (tamper) {
        tamper(packet);
    }
    return packet;
}

Rig::Rig(int inputs, const std::string& output_keys) : Rig{network_lineup(inputs, output_keys)} {}

Rig::Rig(const std::string& lineup, const mux::PersistentState& past, engine::Mode mode)
    : engine_{{Instant{}, kStart}, mode}, past_{past} {
    reload(lineup);
}

void Rig::reload(const std::string& lineup) {
    memories();
    engine_.configure(lineup_of(lineup), past_, now_);
    for (const auto& input : engine_.inputs()) {
        for (const auto& source_receiver : input->source_receivers()) {
            if (link_of_.try_emplace(source_receiver->address().text, links_.size()).second) {
                links_.emplace_back();
            }
            Link& link = links_[link_of_[source_receiver->address().text]];
            link.down_until = source_receiver->last_arrival() == kLongAgo && now_ > Instant{}
                                  ? std::max(link.down_until, now_)
                                  : link.down_until;
        }
    }
    for (const auto& output : engine_.outputs()) {
        if (viewer_of_.try_emplace(output->config().name, viewers_.size()).second) {
            viewers_.emplace_back();
        }
    }
}

const mux::Memories& Rig::memories() {
    for (auto& [owner, memory] : engine_.take_events().memories) {
        past_.memories[owner] = std::move(memory);
    }
    return past_.memories;
}

void Rig::run(Duration length, Duration step) {
    for (const Instant end = now_ + length; now_ < end;) {
        const Instant until = std::min(now_ + step, end);
        for (const auto& input : engine_.inputs()) {
            for (const auto& source_receiver : input->source_receivers()) {
                Link& link = links_[link_of_.at(source_receiver->address().text)];
                source_receiver->feed().settings().live ? deliver(link, *source_receiver, until)
                                                        : read(link, *source_receiver, until);
            }
        }
        engine_.tick(now_);
        for (const auto& output : engine_.outputs()) {
            viewers_[viewer_of_.at(output->config().name)].watch(output->advance(until));
        }
        now_ = until;
    }
}

void Rig::deliver(Link& link, engine::SourceReceiver& source_receiver, Instant until) {
    while (true) {
        const Duration time = link.next_time();
        const Instant sent{time - from_seconds(to_seconds(time) * link.ppm / (1e6 + link.ppm)) + link.delay};
        if (link.next_arrival < sent) {
            link.next_arrival = sent + from_seconds(to_seconds(link.jitter) * std::uniform_real_distribution{}(dice_));
            if (link.burst > Duration::zero()) {
                link.next_arrival += link.burst - link.next_arrival.time_since_epoch() % link.burst;
            }
        }
        if (link.next_arrival >= until) {
            return;
        }
        const Packet packet = link.next();
        if (sent >= link.down_until) {
            source_receiver.push_datagram(packet.bytes, link.next_arrival);
        }
    }
}

void Rig::read(Link& link, engine::SourceReceiver& source_receiver, Instant until) const {
    while (source_receiver.feed().wants_more(until)) {
        if (link.file.empty()) {
            source_receiver.push_bytes(link.next().bytes, now_);
        } else if (link.file_position < link.file.size()) {
            source_receiver.push_bytes(link.file[link.file_position++].bytes, now_);
        } else if (source_receiver.address().loop) {
            source_receiver.restart(now_);
            link.file_position = 0;
        } else {
            source_receiver.end(now_);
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
