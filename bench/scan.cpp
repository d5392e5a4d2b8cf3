// headroom_scan FILE vector|plain ROUNDS
// Searches the payload of each of a file's first 4,096 packets for every run of zeros, and prints how many it has
// found.

#include "mpeg/video/scan.hpp"

#include <iostream>

#include "base/io/file.hpp"

int main(int argc, char** argv) {
    try {
        using namespace headroom;
        const std::vector<std::string> arguments{argv, argv + argc};
        const auto file = io::read_whole(arguments.at(1), 1U << 30U);
        if (!file) {
            throw std::runtime_error{file.error()};
        }
        const bool is_plain = arguments.at(2) == "plain";
        const auto find = is_plain ? video::plain::find_zeros : video::find_zeros;
        const auto count = is_plain ? video::plain::count_leading : video::count_leading;
        const auto packets = packets_in(*file).first(std::min<std::size_t>(4096, file->size() / kPacketSize));
        std::uint64_t zeros = 0;
        for (int round = std::stoi(arguments.at(3)); round > 0; --round) {
            for (const Packet& packet : packets) {
                for (ByteView rest = packet.payload(); !(rest = rest.subspan(find(rest))).empty();) {
                    const std::size_t run = count(rest, 0);
                    zeros += run;
                    rest = rest.subspan(run);
                }
            }
        }
        std::cout << zeros << '\n';
        return 0;
    } catch (const std::exception& error) {
        std::cerr << "usage: headroom_scan FILE vector|plain ROUNDS (" << error.what() << ")\n";
        return 1;
    }
}
