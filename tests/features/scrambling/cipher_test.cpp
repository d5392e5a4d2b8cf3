#include <hwy/targets.h>

#include <numeric>
#include <random>

#include <gtest/gtest.h>

extern "C" {
#include <dvbcsa/dvbcsa.h>
}

#include "base/bytes/wire.hpp"
#include "base/text/units.hpp"
#include "features/scrambling/cipher/packet_cipher.hpp"

namespace headroom::scrambling {
namespace {

ControlWord word_of(std::string_view digits) {
    ControlWord word{};
    std::ranges::copy(*parse_hex(digits), word.begin());
    return word;
}

/// One cipher does it all twice, since it carries its chain from one payload to the next.
void expect_aes(Cipher cipher, std::string_view key, const std::vector<std::pair<Bytes, Bytes>>& vectors) {
    AesCipher encrypter{cipher, word_of(key), Way::encrypt};
    AesCipher decrypter{cipher, word_of(key), Way::decrypt};
    for (std::size_t turn = 0; turn < 2 * vectors.size(); ++turn) {
        const auto& [clear, scrambled] = vectors[turn % vectors.size()];
        Bytes bytes = clear;
        encrypter.apply(bytes);
        EXPECT_EQ(bytes, scrambled);
        decrypter.apply(bytes);
        EXPECT_EQ(bytes, clear);
    }
}

TEST(Ciphers, CissaGivesTheVectorOfItsStandardAndLeavesTheRemainderClear) {
    expect_aes(Cipher::cissa, "00112233445566778899AABBCCDDEEFF",
               {{copy_of(bytes_of("This is the payload used for creat")),
                 *parse_hex("15CE67E0CB01B53CE76054E57A4AD120 A0DFA4EAAAE932C6783F51AE19FAEE10 6174")},
                {{1, 2, 3}, {1, 2, 3}}});
}

TEST(Ciphers, IdsaGivesItsPublishedVectors) {
    expect_aes(Cipher::idsa, "01020304050607080910111213141516",
               {{*parse_hex("C275BD850C9D79770BDF226E10"), *parse_hex("8EEB650D1475AD35A803F59C44")},
                {*parse_hex("4F70A9EB42935DEB74396C85465F177C CDF6FD24FD410DAE3AD720D8F6693E19 22D9F9"),
                 *parse_hex("E95C723BCEC9219D5C1260E382D9790A B70E80030919F7B9E0073826305DFD5D 72F5BC")}});
}

TEST(Ciphers, CsaGivesKnownAnswers) {
    EXPECT_EQ(reduced(word_of("1122330044556600")), word_of("11223366445566FF"));
    const csa::Key key = csa::expand(word_of("11223366445566FF"));
    Bytes few(13);
    Bytes all(184);
    std::iota(few.begin(), few.end(), 0);
    std::iota(all.begin(), all.end(), 0);
    csa::encrypt(std::array{csa::Payload{few, &key}, csa::Payload{all, &key}});
    EXPECT_EQ(few, *parse_hex("71B2869F4BF3B76DB172FA5CBD"));
    EXPECT_EQ(copy_of(ByteView{all}.first(8)), *parse_hex("985E8B4540247369"));
    EXPECT_EQ(copy_of(ByteView{all}.last(8)), *parse_hex("9F87D32E6CE30280"));
}

/// Random payloads of every length in turn, each with a key of its own, and what libdvbcsa makes of them.
struct CsaSamples {
    std::vector<csa::Key> keys;
    std::vector<Bytes> clear;
    std::vector<Bytes> scrambled;

    CsaSamples(std::size_t count, std::minstd_rand& dice) {
        const std::unique_ptr<dvbcsa_key_s, decltype(&dvbcsa_key_free)> theirs{dvbcsa_key_alloc(), dvbcsa_key_free};
        const auto random_byte = [&] { return dice() >> 8U; };
        for (std::size_t size = dice() % 185; keys.size() < count; size = (size + 1) % 185) {
            ControlWord word{};
            std::ranges::generate(word, random_byte);
            std::ranges::generate(clear.emplace_back(size), random_byte);
            keys.push_back(csa::expand(word));
            dvbcsa_key_set(word.data(), theirs.get());
            dvbcsa_encrypt(theirs.get(), scrambled.emplace_back(clear.back()).data(), size);
        }
    }

    void expect_agreement(void (*encrypt)(std::span<const csa::Payload>),
                          void (*decrypt)(std::span<const csa::Payload>)) const {
        std::vector<Bytes> ours = clear;
        std::vector<csa::Payload> payloads;
        for (std::size_t at = 0; at < ours.size(); ++at) {
            payloads.push_back({ours[at], &keys[at]});
        }
        encrypt(payloads);
        EXPECT_TRUE(ours == scrambled) << ours.size();
        decrypt(payloads);
        EXPECT_TRUE(ours == clear) << ours.size();
    }
};

TEST(Ciphers, PlainCsaAgreesWithLibdvbcsaForEveryLength) {
    std::minstd_rand dice{1};
    CsaSamples{370, dice}.expect_agreement([](auto all) { std::ranges::for_each(all, csa::plain::encrypt); },
                                           [](auto all) { std::ranges::for_each(all, csa::plain::decrypt); });
}

TEST(Ciphers, CsaAgreesWithLibdvbcsaForEveryLengthOnEachInstructionSet) {
    std::minstd_rand dice{2};
    for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
        SCOPED_TRACE(hwy::TargetName(target));
        hwy::SetSupportedTargetsForTest(target);
        for (const std::size_t count : {1, 7, 16, 17, 65, 185, 256, 513, 1110}) {
            CsaSamples{count, dice}.expect_agreement(csa::encrypt, csa::decrypt);
        }
    }
    hwy::SetSupportedTargetsForTest(0);
}

}  // namespace
}  // namespace headroom::scrambling
