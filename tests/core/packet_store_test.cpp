#include "core/input/packet_store.hpp"

#include <random>

#include <gtest/gtest.h>

namespace headroom::test {
namespace {

Pid pid_for(mux::Index index) {
    return Pid{static_cast<unsigned>(index % 8191)};
}

void append_numbered(mux::PacketStore& store, std::size_t count) {
    std::vector<Packet> packets(count);
    for (std::size_t at = 0; at < count; ++at) {
        packets[at] = Packet::blank(pid_for(store.end() + static_cast<mux::Index>(at)));
    }
    store.append(packets);
}

bool holds_its_numbers(const mux::PacketStore& store) {
    for (mux::Index index = store.begin(); index < store.end(); ++index) {
        if (store[index].pid() != pid_for(index) || store.pid(index) != pid_for(index)) {
            return false;
        }
    }
    return true;
}

void tell(const mux::PacketStore& writer, mux::PacketStore& reader) {
    mux::PacketStore::Tail tail;
    writer.describe(reader.end(), tail);
    reader.follow(tail);
}

TEST(PacketStore, NeverOverwritesWhatAnotherStoreHoldsHoweverFarThatFallsBehind) {
    std::mt19937 dice{1};
    mux::PacketStore writer;
    mux::PacketStore reader;
    for (int round = 0; round < 1000; ++round) {
        append_numbered(writer, dice() % 700);
        writer.drop_before(writer.end() - static_cast<mux::Index>(dice() % 3000));
        if (dice() % 8 == 0) {
            tell(writer, reader);
            ASSERT_EQ(reader.end(), writer.end());
            ASSERT_TRUE(reader.size() == 0 || &reader[reader.end() - 1] == &writer[writer.end() - 1]) << "in place";
            reader.drop_before(reader.end() - static_cast<mux::Index>(dice() % 3000));
        }
        if (dice() % 50 == 0) {
            writer.trim();
        }
        ASSERT_TRUE(holds_its_numbers(writer) && holds_its_numbers(reader)) << round;
    }
    EXPECT_LT(writer.capacity(), 10'000) << "blocks are used again";
}

TEST(PacketStore, ChangesARecordThatItHasSharedOnlyInACopy) {
    mux::PacketStore writer;
    mux::PacketStore reader;
    append_numbered(writer, 300);
    tell(writer, reader);
    writer.unshare(290);
    writer.record(290).flags = mux::PacketRecord::kRandomAccess;
    EXPECT_FALSE(reader.record(290).has(mux::PacketRecord::kRandomAccess));
    append_numbered(writer, 10);
    EXPECT_TRUE(holds_its_numbers(writer));
}

TEST(PacketStore, GivesBackTheMemoryOfAPeak) {
    mux::PacketStore store;
    append_numbered(store, 50'000);
    for (int round = 0; round < 2; ++round) {
        for (int step = 0; step < 10; ++step) {
            store.drop_before(store.end() - 500);
            append_numbered(store, 100);
        }
        store.trim();
    }
    EXPECT_LE(store.capacity(), 1280);
}

}  // namespace
}  // namespace headroom::test
