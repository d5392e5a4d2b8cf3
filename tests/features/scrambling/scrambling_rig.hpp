#pragma once

#include "features/scrambling/card_receiver.hpp"
#include "features/scrambling/mock_ecmg.hpp"
#include "features/scrambling/simulcrypt/ecmg_set.hpp"
#include "support/rig.hpp"

namespace headroom::scrambling {

using namespace std::chrono_literals;

/// A Rig with a MockEcmg at each port that its lineup calls, and receivers on its first output. Its inputs are `a` to
/// `d`.
class ScramblingRig {
public:
    static constexpr std::uint16_t kMain = 0x4AE1;
    static constexpr std::uint16_t kOther = 0x0B00;
    static constexpr const char* kMainSystem = "main: {ecmg: ['127.0.0.1:1', '127.0.0.1:2'], super_cas_id: 0x4AE10000}";
    static constexpr const char* kOtherSystem =
        "other: {ecmg: '127.0.0.1:3', super_cas_id: 0x0B000001, access_criteria: AA}";

    static std::string lineup_with(const std::string& profile, const std::string& services,
                                   const std::string& rate = "bitrate: 8M") {
        return "inputs: {a: 'udp://:5000', b: 'udp://:5001', c: 'udp://:5002', d: 'udp://:5003'}\n"
               "alert: {input: d}\nscrambling: {pay: {" +
               profile + "}}\noutputs: {out: {url: out.ts, " + rate + ", services: [" + services + "]}}\n";
    }

    explicit ScramblingRig(const std::string& lineup) : rig{lineup} {
        rig.viewer().keeps_packets = true;
        connect(lineup);
    }

    void reload(const std::string& lineup) {
        rig.reload(lineup);
        connect(lineup);
    }

    CardReceiver& tune(std::uint16_t service, std::uint16_t system = kMain) {
        return receivers.emplace_back(service, system);
    }

    void run(Duration length, Duration step = 20ms) {
        for (const Instant end = rig.now() + length; rig.now() < end;) {
            for (auto& [key, set] : sets) {
                for (std::size_t place = 0; place < set.system().ecmgs.size(); ++place) {
                    converse(set, place);
                }
            }
            rig.run(step, step);
            test::Viewer& viewer = rig.viewer();
            for (CardReceiver& receiver : receivers) {
                receiver.watch(viewer.packets, viewer.times);
            }
            if (witness) {
                witness(viewer.packets, viewer.times);
            }
            viewer.packets.clear();
            viewer.times.clear();
        }
    }

    ServiceStatus status_of(std::size_t place) const {
        return rig.status().outputs[0].stages.back().details.get<StageDetails>().services.at(place);
    }
    engine::Condition condition_of(std::size_t place) const {
        return rig.status().outputs[0].services.at(place).condition;
    }
    void send_mail() {
        mux::StageData data;
        data.set(mail);
        rig.engine().update_data(std::make_shared<const mux::StageData>(std::move(data)));
    }

    test::Rig rig;
    std::map<std::uint16_t, MockEcmg> ecmgs;  ///< By port.
    std::map<std::string, EcmgSet> sets;
    std::deque<CardReceiver> receivers;
    Mail mail;
    std::function<void(std::span<const Packet>, std::span<const Instant>)> witness;

private:
    void connect(const std::string& text) {
        const lineup::Lineup lineup = test::lineup_of(text);
        for (const Profile& profile : lineup.sections.get<Settings>().profiles) {
            for (const CaSystem& system : profile.systems) {
                mail.systems[system.connection_key()] =
                    sets.try_emplace(system.connection_key(), system).first->second.mailboxes();
            }
        }
        send_mail();
    }

    void converse(EcmgSet& set, std::size_t place) {
        MockEcmg& ecmg = ecmgs[set.system().ecmgs[place].port];
        EcmgChannel& channel = set.channel(place);
        if (ecmg.is_dead) {
            channel.fail("it is dead");
        } else if (!channel.is_open()) {
            ecmg.answers.clear();
            channel.open(rig.now());
        }
        for (; !ecmg.answers.empty() && ecmg.answers.front().first <= rig.now(); ecmg.answers.pop_front()) {
            channel.receive(ecmg.answers.front().second, rig.now());
        }
        set.serve(place, rig.now());
        ecmg.take(channel.take_output(), rig.now());
    }
};

}  // namespace headroom::scrambling
