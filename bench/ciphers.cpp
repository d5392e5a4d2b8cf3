// Prints the CPU seconds that one way of scrambling takes for a number of packets. bench/scrambling.py compares them.
#include <hwy/targets.h>

#include <ctime>
#include <iostream>
#include <string>

extern "C" {
#include <dvbcsa/dvbcsa.h>
}

#include "features/scrambling/cipher/packet_cipher.hpp"

namespace {

using namespace headroom;
using namespace headroom::scrambling;

constexpr std::size_t kServices = 10;

/// One batch of a multiplex, whose services each have a key.
void by_headroom(Cipher cipher, std::vector<Packet>& batch, std::size_t count) {
    std::vector<PacketKey> keys;
    keys.reserve(kServices);
    while (keys.size() < kServices) {
        keys.emplace_back(cipher, random_control_word(), Way::encrypt);
    }
    PacketCipher packet_cipher{Way::encrypt};
    for (std::size_t done = 0; done < count; done += batch.size()) {
        for (std::size_t at = 0; at < batch.size(); ++at) {
            packet_cipher.add(batch[at], keys[at % kServices]);
        }
        packet_cipher.finish();
    }
}

/// Full batches with one key, which is the best case for libdvbcsa.
void by_libdvbcsa(std::size_t count) {
    std::vector<Packet> packets(dvbcsa_bs_batch_size(), Packet::blank(Pid{0x100}));
    std::vector<dvbcsa_bs_batch_s> batch(packets.size() + 1);
    for (std::size_t at = 0; at < packets.size(); ++at) {
        batch[at] = {packets[at].writable_payload().data(), 184};
    }
    const std::unique_ptr<dvbcsa_bs_key_s, decltype(&dvbcsa_bs_key_free)> key{dvbcsa_bs_key_alloc(),
                                                                              dvbcsa_bs_key_free};
    dvbcsa_bs_key_set(random_control_word().data(), key.get());
    for (std::size_t done = 0; done < count; done += packets.size()) {
        dvbcsa_bs_encrypt(key.get(), batch.data(), 184);
    }
}

}  // namespace

int main(int count, char** words) {
    if (count != 4) {
        std::cerr << "Usage: ciphers csa|csa-avx2|cissa|idsa|libdvbcsa PACKETS PACKETS_IN_A_BATCH\n";
        return 2;
    }
    const std::string way = words[1];
    const std::size_t packets = std::stoul(words[2]);
    std::vector<Packet> batch(std::stoul(words[3]), Packet::blank(Pid{0x100}));
    if (way == "csa-avx2") {
        hwy::DisableTargets(HWY_AVX2 - 1);  // Better instruction sets have lower bits.
    }
    const std::clock_t start = std::clock();
    if (way == "libdvbcsa") {
        by_libdvbcsa(packets);
    } else {
        by_headroom(way == "cissa" ? Cipher::cissa : way == "idsa" ? Cipher::idsa : Cipher::csa, batch, packets);
    }
    std::cout << static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC << '\n';
}
