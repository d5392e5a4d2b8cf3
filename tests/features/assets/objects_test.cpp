#include <rapidcheck.h>

#include "features/assets/library/ready_stream.hpp"
#include "support/assets.hpp"
#include "support/expect.hpp"

namespace headroom::test {
namespace {

using assets::CarouselBuilder;
using watch::FileTree;

std::vector<Packet> rounds_of(std::initializer_list<const assets::Asset*> assets) {
    std::vector<Packet> packets;
    for (const assets::Asset* asset : assets) {
        for (Packet packet : asset->packets) {
            packet.set_pid(assets::Asset::kUsualPid);
            packet.set_counter(packets.size());
            packets.push_back(packet);
        }
    }
    return packets;
}

/// The version that the data blocks of each module have.
std::map<unsigned, unsigned> module_versions(const assets::Asset& asset) {
    std::map<unsigned, unsigned> versions;
    SectionAssembler assembler;
    for (const Packet& packet : rounds_of({&asset})) {
        assembler.push(packet, [&](ByteView bytes) {
            if (const auto section = Section::parse(bytes); section->table_id() == 0x3C) {
                versions[section->extension()] = section->version();
            }
        });
    }
    return versions;
}

TEST(Carousel, ReturnsAnyTreeWhole) {
    EXPECT_TRUE(rc::check([](bool compress) {
        FileTree tree;
        for (int count = *rc::gen::inRange(1, 30); count > 0; --count) {
            const std::string folder = *rc::gen::element<std::string>("", "a/", "a/b/", "ü x/");
            const auto size = *rc::gen::inRange<std::size_t>(0, 9000);
            tree.files[folder + std::to_string(count)] = count % 2 == 0 ? noise(size, count) : Bytes(size, 'x');
        }
        const auto asset = CarouselBuilder{}.build(tree, 0x80, compress);
        RC_ASSERT(files_in(rounds_of({&*asset})) == tree.files);
    }));
}

TEST(Carousel, ListsMoreModulesThanOneDiiHolds) {
    FileTree tree;
    for (int at = 0; at < 700; ++at) {
        tree.files[std::to_string(at)] = noise(5, at + 1);
    }
    EXPECT_EQ(files_in(rounds_of({carousel_of(tree).get()})), tree.files);
}

TEST(Carousel, GivesANewVersionOnlyToWhatChangedAlsoAfterARestart) {
    FileTree tree{{{"a", noise(100)}, {"b", noise(5000)}, {"c/d", noise(9)}}};
    CarouselBuilder builder;
    const auto first = builder.build(tree, 0x80, true);
    EXPECT_EQ(builder.build(tree, 0x80, true)->packets, first->packets);

    tree.files["b"][77] ^= 1U;
    const auto second = CarouselBuilder::recall(builder.memory()).build(tree, 0x80, true);
    auto expected = module_versions(*first);
    ++expected.at(3);
    EXPECT_EQ(module_versions(*second), expected);
    EXPECT_EQ(files_in(rounds_of({&*first, &*second})), tree.files);
}

TEST(Carousel, ReadsALayoutOfFormat1) {
    auto builder = CarouselBuilder::recall(
        "headroom carousel layout 1\ntag 131\nlist 4 9\nmodule 2 1 /\nmodule 0 0 -\nmodule 6 1 /61\n");
    EXPECT_EQ(builder.tag(), 131);
    const std::map<unsigned, unsigned> expected{{1, 3}, {3, 7}};
    EXPECT_EQ(module_versions(*builder.build({{{"a", noise(9)}}}, 131, true)), expected);
}

TEST(Carousel, AReceiverKeepsTheLastWholeEditionWhileTheNextIsOnItsWay) {
    CarouselBuilder builder;
    const FileTree old_tree{{{"a", noise(9000, 1)}, {"b", noise(9000, 2)}}};
    const auto first = builder.build(old_tree, 0x80, true);
    const auto second = builder.build({{{"a", noise(9000, 3)}, {"b", noise(9000, 4)}}}, 0x80, true);
    const auto packets = rounds_of({&*first, &*second});
    EXPECT_EQ(files_in(std::span{packets}.first(packets.size() - 10)), old_tree.files);
}

TEST(Carousel, RefusesNamesThatLeadElsewhere) {
    for (const std::string& name : std::vector<std::string>{"../a", "/a", "a//b", "a/./b", "", std::string(255, 'x')}) {
        EXPECT_FALSE(CarouselBuilder{}.build({{{name, {}}}}, 0x80, true)) << name;
    }
    EXPECT_THAT(CarouselBuilder{}.build({{{"a", {}}, {"a/b", {}}}}, 0x80, true).error(),
                HasSubstr("both a file and a folder"));
    EXPECT_EQ(CarouselBuilder{}.build({}, 0x80, true).error(), "it holds no file");
}

TEST(ReadyStream, IsTheSameAssetAfterATripThroughAFile) {
    const auto asset = carousel_of({{{"a", noise(3000)}}});
    const auto again = assets::read_ready_stream(assets::write_ready_stream(*asset));
    EXPECT_EQ(again->streams, asset->streams);
    EXPECT_EQ(rounds_of({&*again}), rounds_of({asset.get()}));
    EXPECT_FALSE(assets::read_ready_stream(noise(5000)));
}

}  // namespace
}  // namespace headroom::test
