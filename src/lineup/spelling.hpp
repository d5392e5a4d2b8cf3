#pragma once

#include "lineup/lineup.hpp"

/// Values as a lineup would spell them, so exactly that two which differ are spelt differently.
namespace headroom::lineup {

struct Setting {
    std::string_view key;
    std::optional<std::string> value;  ///< Nothing if the key is not set.
};

/// Values of one type have the same keys in the same order.
using Settings = std::vector<Setting>;

Settings settings_of(const Network& network);
Settings settings_of(const std::vector<Mute>& mutes);
Settings settings_of(const Control& control);
Settings settings_of(const Input& input);
Settings settings_of(const Service& service);
Settings settings_of(const Asset& asset);
Settings settings_of(const Content& content);
Settings settings_of(const Sessions& sessions);
Settings settings_of(const Carousel& carousel);
Settings settings_of(const Listings& listings);
Settings settings_of(const ZapChannel& channel);
/// Without its channels.
Settings settings_of(const Zap& zap);
/// Without its services and its transport_stream_id.
Settings settings_of(const Output& output);
/// Without its outputs, which `takeover` is one of.
Settings settings_of(const Alert& alert, const Override& takeover);

/// `[a, b]`, or nothing for an empty list.
std::optional<std::string> spell_list(const std::vector<std::string>& items);
std::string spell_duration(Duration span);
std::string spell_air(const Insertion& insertion);
std::string spell_endpoint(const std::string& host, std::uint16_t port);
/// Its scheme, host and port. The rest may hold a password or a token.
std::string spell_url(std::string_view url);
/// Such as `programme 101 of sat1`; `unnamed` stands for a programme with neither number nor name.
std::string describe_programme(const StandIn& programme, std::string_view unnamed);

}  // namespace headroom::lineup
