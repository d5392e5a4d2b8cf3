#include "features/cluster/sharing.hpp"

#include <gmock/gmock.h>

#include "base/net/address_syntax.hpp"
#include "config/passphrases.hpp"
#include "config/read.hpp"
#include "features/cluster/settings.hpp"

namespace headroom::lineup {
namespace {

TEST(Sharing, EachNodeKeepsItsOwnKeysAndAllCommentsStay) {
    const std::string one =
        "\xEF\xBB\xBF# Ours.\r\nCluster:\r\n  etcd: [e:1]\r\n  node: a\r\n\r\ninputs: {a: a.ts}  # Why.\r\nstate-dir: "
        "s";
    const std::string other = R"({"cluster": {"etcd": "e:1", "node": "b"}, "control": {}, "inputs": {"x": "x.ts"}})";
    const std::string shared = cluster::shared_part(one);
    EXPECT_EQ(shared, "# Ours.\r\n\r\ninputs: {a: a.ts}  # Why.\r\n");
    const std::string adopted = cluster::with_own_part(shared, other);
    EXPECT_EQ(cluster::shared_part(adopted), shared);
    const auto lineup = read(adopted, "l.yaml");
    ASSERT_TRUE(lineup) << lineup.error();
    EXPECT_EQ(std::tuple(cluster::settings_of(*lineup)->node, lineup->control.has_value(), lineup->state_dir,
                         lineup->inputs.at(0).name),
              std::tuple("b", true, "", "a"));
}

TEST(Sharing, LeavesTheEndOfADocumentAtTheEnd) {
    const std::string text = "---\ninputs: {a: a.ts}\ncluster: {etcd: 'e:1', node: a}\n...\n";
    const auto lineup = read(cluster::with_own_part(cluster::shared_part(text), text), "l.yaml");
    ASSERT_TRUE(lineup) << lineup.error();
    EXPECT_EQ(lineup->inputs.size(), 1U);
}

TEST(Passphrases, AreMaskedAndComeBackOnlyForTheSamePeer) {
    const std::string text =
        "inputs: {a: 'srt://h:1?Passphrase=first-secret&latency=80', b: srt://:2?passphrase=second%20secret}";
    const std::string masked = mask_passphrases(text);
    EXPECT_EQ(masked.find("secret"), std::string::npos);
    EXPECT_EQ(unmask_passphrases(masked, text), text);
    std::string elsewhere = masked;
    elsewhere[elsewhere.find("h:1")] = 'x';
    EXPECT_THAT(read(unmask_passphrases(elsewhere, text), "l.yaml").error(), testing::HasSubstr("l.yaml:1: "));
    const Address address = *parse_address("srt://:2?passphrase=second%20secret&latency=80", Direction::output, "");
    EXPECT_EQ(std::tuple(address.listens, address.passphrase.reveal(), address.options.at("latency"), address.text),
              std::tuple(true, "second secret", 80, "srt://:2?passphrase=********&latency=80"));
}

TEST(Passphrases, AreInNoFault) {
    for (const std::string address :
         {"srt://h:0?passphrase=top-secret-words", "srt://h:1?passphrase=secret",
          "srt://h:1?passphrase=top secret words", "srt://h:1?passphrase=long-enough&secret",
          "udp://239.1.1.1:1?passphrase=top-secret-words"}) {
        const auto lineup = read("inputs: {a: '" + address + "'}", "l.yaml");
        ASSERT_FALSE(lineup) << address;
        EXPECT_EQ(lineup.error().find("secret"), std::string::npos) << lineup.error();
    }
}

}  // namespace

}  // namespace headroom::lineup
