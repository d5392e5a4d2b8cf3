#include "features/cluster/agent/records.hpp"

#include <random>

#include <fmt/format.h>

#include "base/bytes/gzip.hpp"
#include "base/bytes/wire.hpp"
#include "base/http/base64.hpp"
#include "base/json/values.hpp"

namespace headroom::cluster {
namespace {

constexpr std::size_t kLargestSharedLineup = 256U << 20U;

template <typename Range>
json::array words_of(const Range& words) {
    json::array list;
    std::ranges::for_each(words, [&](const std::string& word) { list.emplace_back(word); });
    return list;
}

json::object memory_json(const mux::Memory& memory) {
    json::object object;
    std::ranges::for_each(memory, [&](const auto& entry) { object[entry.first] = entry.second; });
    return object;
}

mux::Memory memory_in(const json::value& value) {
    mux::Memory memory;
    if (const json::object* object = value.if_object()) {
        std::ranges::for_each(*object, [&](const auto& entry) { memory[entry.key()] = text_in(entry.value()); });
    }
    return memory;
}

template <typename Number>
Number narrow_at(const json::value& value, std::string_view key) {
    return static_cast<Number>(number_at(value, key));
}

Node node_in(const json::value& value) {
    Node node{text_at(value, "name"),
              {},
              narrow_at<std::uint16_t>(value, "port"),
              number_at(value, "capacity"),
              flag_at(value, "fit")};
    std::ranges::transform(list_at(value, "hosts"), std::back_inserter(node.hosts), text_in);
    std::ranges::transform(list_at(value, "witnesses"), std::inserter(node.witnesses, node.witnesses.end()), text_in);
    return node;
}

}  // namespace

std::map<std::string, const Entry*> entries_under(const Entries& entries, const std::string& start) {
    std::map<std::string, const Entry*> found;
    for (auto entry = entries.lower_bound(start); entry != entries.end() && entry->first.starts_with(start); ++entry) {
        found.emplace_hint(found.end(), entry->first.substr(start.size()), &entry->second);
    }
    return found;
}

View::View(std::shared_ptr<const Entries> all) : entries{std::move(all)} {
    for (const auto& [instance, entry] : entries_under(*entries, "nodes/")) {
        nodes[instance] = node_in(object_in(entry->value));
    }
    for (const auto& [output, entry] : entries_under(*entries, "owners/")) {
        const json::value value = object_in(entry->value);
        owners[output] = {text_at(value, "instance"), text_at(value, "node"),
                          text_at(value, "next"),     flag_at(value, "next_ready"),
                          text_at(value, "giver"),    Instant{Duration{number_at(value, "given_at")}}};
    }
    const json::value wanted = object_in(at("demands").value);
    for (const json::value& output : list_at(wanted, "outputs")) {
        demands.emplace_back(text_at(output, "name"), number_at(output, "bitrate"));
    }
}

const Entry& View::at(const std::string& key) const {
    static const Entry none;
    const auto found = entries->find(key);
    return found == entries->end() ? none : found->second;
}

bool View::is_member(const std::string& instance) const {
    const auto node = nodes.find(instance);
    return node != nodes.end() && member_named(node->second.name) == instance;
}

const Ownership* View::owner_of(const std::string& output) const {
    const auto owner = owners.find(output);
    return owner != owners.end() && nodes.contains(owner->second.instance) ? &owner->second : nullptr;
}

std::string encode(const Node& node) {
    return json::serialize(json::object{{"name", node.name},
                                        {"hosts", words_of(node.hosts)},
                                        {"port", node.port},
                                        {"capacity", node.capacity},
                                        {"fit", node.is_fit},
                                        {"witnesses", words_of(node.witnesses)}});
}

std::string encode(const Ownership& ownership) {
    return json::serialize(json::object{{"instance", ownership.instance},
                                        {"node", ownership.node},
                                        {"next", ownership.next},
                                        {"next_ready", ownership.is_next_ready},
                                        {"giver", ownership.giver},
                                        {"given_at", ownership.given_at.time_since_epoch().count()}});
}

std::string encode(const Demands& demands) {
    json::array outputs;
    for (const auto& [name, bitrate] : demands) {
        outputs.push_back(json::object{{"name", name}, {"bitrate", bitrate}});
    }
    return json::serialize(json::object{{"outputs", outputs}});
}

/// A file need not be UTF-8, so each is in base64, and gzipped before that for etcd's limit on a request.
std::string encode(const SharedLineup& lineup) {
    const auto packed = [](const std::string& text) {
        const auto smaller = gzip(bytes_of(text));
        return http::base64(smaller ? text_of(*smaller) : text);
    };
    json::object included;
    for (const auto& [path, text] : lineup.included) {
        included[path] = packed(text);
    }
    return json::serialize(json::object{
        {"main", packed(lineup.main)}, {"included", included}, {"stream_ids", memory_json(lineup.stream_ids)}});
}

std::optional<SharedLineup> decode_lineup(std::string_view value) {
    bool is_sound = true;
    std::size_t room = kLargestSharedLineup;
    const auto unpacked = [&](const std::string& text) {
        const Bytes raw = copy_of(bytes_of(http::from_base64(text)));
        const auto bytes = is_gzipped(raw) ? gunzip(raw, room) : raw;
        is_sound = is_sound && bytes;
        room -= std::min(room, bytes ? bytes->size() : 0);
        return bytes ? std::string{text_of(*bytes)} : "";
    };
    const json::value object = object_in(value);
    is_sound = part_at(object, "main").is_string();
    SharedLineup lineup{unpacked(text_at(object, "main")), memory_in(part_at(object, "included")),
                        memory_in(part_at(object, "stream_ids"))};
    for (auto& [path, text] : lineup.included) {
        text = unpacked(text);
    }
    return is_sound ? std::optional{std::move(lineup)} : std::nullopt;
}

std::string encode(const mux::Memory& memory) {
    return json::serialize(memory_json(memory));
}

mux::Memory decode_memory(std::string_view value) {
    return memory_in(object_in(value));
}

std::string random_word(std::size_t bytes) {
    std::random_device random;
    std::string word;
    while (word.size() < 2 * bytes) {
        word += fmt::format("{:02x}", random() & 0xFFU);
    }
    return word;
}

}  // namespace headroom::cluster
