#pragma once

#include <string>

#include "cli/reception.hpp"

namespace headroom::guide {

struct ReceiveGuideArguments : cli::ReceiveArguments {
    std::string at;
    int page = 0;
};

int receive_guide(const ReceiveGuideArguments& arguments);

}  // namespace headroom::guide
