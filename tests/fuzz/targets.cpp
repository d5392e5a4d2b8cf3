#include "fuzz/targets.hpp"

#include <fstream>
#include <iostream>

#include "base/bytes/wire.hpp"

namespace headroom::fuzz {

std::span<const Target> targets() {
    static const std::vector<Target> all = [] {
        std::vector<Target> joined = stream_targets();
        std::ranges::copy(message_targets(), std::back_inserter(joined));
        std::ranges::copy(download_targets(), std::back_inserter(joined));
        std::ranges::copy(simulcrypt_targets(), std::back_inserter(joined));
        return joined;
    }();
    return all;
}

namespace {

const Target* chosen = nullptr;

}  // namespace
}  // namespace headroom::fuzz

/// HEADROOM_FUZZ names the target, whose seeds are written into the working folder. Without it, they are listed.
extern "C" int LLVMFuzzerInitialize(int* /*count*/, char*** /*words*/) {
    using namespace headroom::fuzz;
    const char* name = std::getenv("HEADROOM_FUZZ");
    const auto found = std::ranges::find(targets(), name != nullptr ? name : "", &Target::name);
    if (found == targets().end()) {
        std::ranges::for_each(targets(), [](const Target& target) { std::cout << target.name << '\n'; });
        std::exit(name == nullptr ? 0 : 2);
    }
    chosen = &*found;
    int number = 0;
    for (const headroom::Bytes& seed : chosen->seeds()) {
        std::ofstream{"seed-" + std::to_string(++number), std::ios::binary} << headroom::text_of(seed);
    }
    return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    headroom::fuzz::chosen->run({data, size});
    return 0;
}
