#include "runtime/load.hpp"

#include "core/engine/engine.hpp"
#include "mpeg/rtp/packer.hpp"

namespace headroom::runtime {
namespace {

// Rough seconds of CPU time. `bench/run --job spread` shows how evenly they share the work out.
constexpr double kSocketPerSecond = 400e-6;
constexpr double kServicePerSecond = 200e-6;
constexpr double kPerPacketIn = 0.25e-6;
constexpr double kPerPacketPassed = 0.1e-6;
constexpr double kPerPacketMultiplexed = 0.2e-6;
constexpr double kPerSend = 5e-6;
constexpr double kUnicastPerSecond = 2e-3;

constexpr double kUsualService = 4e6;
constexpr double kUsualStream = 20e6;

double measured_or(const Bitrates& measured, const std::string& owner, double estimate) {
    const auto found = measured.find(owner);
    return found != measured.end() && found->second > 0 ? found->second : estimate;
}

/// An input is taken to bring what its outputs take from it.
Bitrates estimate_inputs(const lineup::Lineup& lineup) {
    Bitrates estimates;
    for (const lineup::Output& output : lineup.outputs) {
        const auto services = static_cast<double>(output.services.size());
        for (const lineup::Service& service : output.services) {
            estimates[service.input] +=
                output.bitrate ? static_cast<double>(*output.bitrate) / services : kUsualService;
        }
        if (!output.passthrough.empty()) {
            estimates[output.passthrough] = std::max(estimates[output.passthrough], kUsualStream);
        }
    }
    return estimates;
}

double load_of(const lineup::Input& input, double bitrate) {
    // With backups, a packet is stored once for its address and once more for the outputs.
    const auto addresses = static_cast<double>(input.addresses().size());
    return addresses * kSocketPerSecond + (addresses > 1 ? addresses + 1 : 1) * kPerPacketIn * bitrate / kPacketBits;
}

double load_of(const lineup::Output& output, double bitrate) {
    const double packets = bitrate / kPacketBits;
    const double sends = std::min(1 / to_seconds(output.pacing), packets / rtp::kPacketsPerDatagram);
    return packets * (output.passthrough.empty() ? kPerPacketMultiplexed : kPerPacketPassed) +
           static_cast<double>(output.addresses.size()) * sends * kPerSend +
           static_cast<double>(output.services.size() + 1) * kServicePerSecond;
}

}  // namespace

Loads loads_of(const lineup::Lineup& lineup, const Bitrates& measured) {
    constexpr double kFullestInput = 60e6;
    Loads loads;
    const Bitrates estimates = estimate_inputs(lineup);
    for (const lineup::Input& input : lineup.inputs) {
        const double estimate = std::min(measured_or(estimates, input.name, kUsualService), kFullestInput);
        const std::string owner = engine::owner_name(input);
        loads[owner] = load_of(input, measured_or(measured, owner, estimate));
    }
    for (const lineup::Output& output : lineup.outputs) {
        const double estimate =
            output.passthrough.empty() ? kUsualService * static_cast<double>(output.services.size()) : kUsualStream;
        const std::string owner = engine::owner_name(output);
        loads[owner] = load_of(
            output, output.bitrate ? static_cast<double>(*output.bitrate) : measured_or(measured, owner, estimate));
    }
    return loads;
}

double load_of_unicasts(std::size_t count) {
    return static_cast<double>(count) * kUnicastPerSecond;
}

}  // namespace headroom::runtime
