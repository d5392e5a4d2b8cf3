#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "core/plan/memory.hpp"

namespace headroom::mux {

/// Hands out the service numbers, or the PIDs, of one output, and remembers them so that nothing on air moves.
class Assignments {
public:
    struct Request {
        std::string key;
        unsigned natural = 0;  ///< The value that it has in its input.
    };

    Assignments(unsigned first, unsigned last) : first_{first}, last_{last} {}

    /// Outside `reserved`, each request gets the value that it had before; else its natural one, earlier
    /// requests first; else the next free one. It is left out of the answer only if no value is free.
    std::map<std::string, unsigned> assign(const std::vector<Request>& requests, std::set<unsigned> reserved);

    void set_range(unsigned first, unsigned last) {
        first_ = first;
        last_ = last;
    }

    void recall(const Memory& values);
    Memory values() const;

private:
    unsigned first_;
    unsigned last_;
    std::map<unsigned, std::string> holders_;  // The last to hold each value.
};

}  // namespace headroom::mux
