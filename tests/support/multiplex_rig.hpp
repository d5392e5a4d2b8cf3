#pragma once

#include <fmt/format.h>

#include "support/rig.hpp"

namespace headroom::test {

/// A monitored output that carries one programme from each of several FrameEncoders. Services are counted from zero
/// here, and numbered from one.
class MultiplexRig : public Rig {
public:
    enum class Inputs { network, files };

    /// `service_keys` has an entry for each service.
    MultiplexRig(const std::string& output_keys, const std::vector<std::string>& service_keys,
                 Inputs inputs = Inputs::network)
        : Rig{lineup_text(output_keys, service_keys, inputs), {}, {.monitored = true}} {
        for (std::size_t at = 0; at < service_keys.size(); ++at) {
            link(at).frames.emplace();
        }
    }

    FrameEncoder& encoder(std::size_t service = 0) { return link(service).frames.value(); }
    void set_video_bitrate(std::size_t service, double bitrate) {
        encoder(service).video_bitrate = [bitrate](Duration) { return bitrate; };
    }
    const Seen& video(std::size_t service = 0) { return viewer().on(Pid{first_pid(service)}); }
    const Seen& audio(std::size_t service = 0) { return viewer().on(Pid{first_pid(service) + 1}); }
    engine::ServiceStatus service(std::size_t service = 0) const { return status().outputs[0].services.at(service); }
    /// The detail of an active alarm, or nothing.
    std::string detail_of(std::string_view alarm_name) const {
        for (const monitor::Alarm& alarm : status().alarms) {
            if (alarm.kind.name == alarm_name) {
                return alarm.detail;
            }
        }
        return "";
    }

private:
    static unsigned first_pid(std::size_t service) { return 0x201 + 0x10 * static_cast<unsigned>(service); }

    static std::string lineup_text(const std::string& output_keys, const std::vector<std::string>& service_keys,
                                   Inputs inputs) {
        std::string sources;
        std::string services;
        for (std::size_t at = 0; at < service_keys.size(); ++at) {
            const char name = static_cast<char>('a' + at);
            sources += inputs == Inputs::files ? fmt::format("  {0}: {0}.ts\n", name)
                                               : fmt::format("  {}: udp://239.1.1.1:{}\n", name, 5000 + at);
            services += fmt::format("{{input: {}, program: 1, number: {}, pids: {{0x101: {}, 0x102: {}}}, {}}}, ", name,
                                    at + 1, first_pid(at), first_pid(at) + 1, service_keys[at]);
        }
        return fmt::format("inputs:\n{}outputs:\n  out: {{url: out.ts, services: [{}], {}}}\n", sources, services,
                           output_keys);
    }
};

}  // namespace headroom::test
