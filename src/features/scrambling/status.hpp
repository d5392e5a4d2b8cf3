#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/report/details.hpp"
#include "headroom/packet.hpp"

/// None of these holds a key. status.cpp describes each field.
namespace headroom::scrambling {

struct ServiceStatus {
    std::uint16_t number = 0;
    std::string name;
    std::string with;
    std::string mode;
    std::string state;
    std::string why;
    std::optional<std::uint16_t> crypto_period;
    Duration age{};
    std::uint64_t key_changes = 0;
    Duration extension{};
};

struct StageDetails {
    std::vector<ServiceStatus> services;
};

struct EcmgStatus {
    std::string address;
    std::string super_cas_id;
    std::string systems;
    std::string state;
    std::string fault;
    std::uint8_t version = 0;
    std::size_t streams = 0;
    std::uint64_t ecms = 0;
    std::uint64_t errors = 0;
    std::optional<Duration> response_time;
};

struct EmmStatus {
    std::string client_id;
    Pid pid;
    std::string state;
    std::string fault;
    std::size_t streams = 0;
    double bitrate = 0;
    std::int64_t allocated = 0;
    std::int64_t allowed = 0;
    std::uint64_t datagrams = 0;
    std::uint64_t dropped = 0;
};

/// That of this node's connections.
struct Status {
    std::vector<EcmgStatus> ecmgs;
    std::vector<EmmStatus> emmgs;
    std::uint64_t refused = 0;
};

const report::Table& table_of(const ServiceStatus* type);
const report::Table& table_of(const StageDetails* type);
const report::Table& table_of(const EcmgStatus* type);
const report::Table& table_of(const EmmStatus* type);
const report::Table& table_of(const Status* type);

}  // namespace headroom::scrambling
