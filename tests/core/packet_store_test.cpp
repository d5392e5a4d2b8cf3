#include "core/input/packet_store.hpp"

#include <random>

#include <gtest/gtest.h>

namespace headroom::test {
namespace {

Pid pid_for(mux::Index index) {
    return Pid{static_cast<unsigned>(index % 8191)};
}

TEST(PacketStore, KeepsEveryPacketHoweverItGrowsAndMovesAlmostNone) {
    std::mt19937 dice{1};
    for (int round = 0; round < 20; ++round) {
        mux::PacketStore store;
        while (store.capacity() < 16'000) {
            std::vector<Packet> packets(dice() % (store.room() + 1));
            for (std::size_t at = 0; at < packets.size(); ++at) {
                packets[at] = Packet::blank(pid_for(store.end() + static_cast<mux::Index>(at)));
            }
            store.append(packets);
            store.drop_before(store.begin() + static_cast<mux::Index>(dice() % 500));
            std::vector<const Packet*> places;
            for (mux::Index index = store.begin(); index < store.end(); ++index) {
                places.push_back(&store[index]);
            }
            if (dice() % 4 == 0) {
                store.double_capacity();
            }
            int moved = 0;
            for (mux::Index index = store.begin(); index < store.end(); ++index) {
                ASSERT_TRUE(store[index].pid() == pid_for(index) && store.pid(index) == pid_for(index)) << index;
                moved += &store[index] == places[index - store.begin()] ? 0 : 1;
            }
            EXPECT_LT(moved, 1024);
        }
    }
}

}  // namespace
}  // namespace headroom::test
