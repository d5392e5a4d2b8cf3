#include "core/plan/assignments.hpp"

#include <algorithm>

namespace headroom::mux {

std::map<std::string, unsigned> Assignments::assign(const std::vector<Request>& requests, std::set<unsigned> reserved) {
    std::map<std::string, unsigned> given;
    const auto offer = [&](const std::string& key, unsigned value) {
        if (!given.contains(key) && value >= first_ && value <= last_ && reserved.insert(value).second) {
            given[key] = value;
        }
    };
    std::set<std::string> keys;
    std::ranges::transform(requests, std::inserter(keys, keys.end()), &Request::key);
    for (const auto& [value, key] : holders_) {
        if (keys.contains(key)) {
            offer(key, value);
        }
    }
    for (const Request& request : requests) {
        offer(request.key, request.natural);
    }
    const unsigned size = last_ - first_ + 1;
    for (const Request& request : requests) {
        const unsigned start = std::clamp(request.natural, first_, last_) - first_;
        for (unsigned step = 0; step < size && !given.contains(request.key); ++step) {
            const unsigned value = first_ + (start + step) % size;
            if (!reserved.contains(value)) {
                offer(request.key, value);
            }
        }
    }
    std::erase_if(holders_, [&](const auto& holder) { return keys.contains(holder.second); });
    for (const auto& [key, value] : given) {
        holders_[value] = key;
    }
    return given;
}

void Assignments::recall(const Memory& values) {
    for (const auto& [key, value] : values) {
        std::string_view text = value;
        holders_[static_cast<unsigned>(take_number(text))] = key;
    }
}

Memory Assignments::values() const {
    Memory values;
    for (const auto& [value, key] : holders_) {
        values[key] = std::to_string(value);
    }
    return values;
}

}  // namespace headroom::mux
