#include "features/assets/library/carousel_builder.hpp"

#include <zlib.h>

#include <sstream>

#include <fmt/format.h>

#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "mpeg/section_packer.hpp"
#include "mpeg/tables/biop.hpp"
#include "mpeg/tables/dsmcc.hpp"

namespace headroom::assets {
namespace {

using tables::Dii;
using tables::ObjectKind;

constexpr std::string_view kLayoutHeading = "headroom carousel layout 1";

/// The DSI and DIIs come again after this much data, or more where they would take over a twentieth of the round.
constexpr std::size_t kControlInterval = 48U << 10U;

std::string parent_of(const std::string& path) {
    const std::size_t slash = path.rfind('/');
    return path.substr(0, slash == std::string::npos ? 0 : slash);
}

std::string last_name_of(const std::string& path) {
    return path.substr(path.rfind('/') + 1);
}

/// Of every file and folder; the root's is empty.
Result<std::set<std::string>> all_paths(const watch::FileTree& tree) {
    std::set<std::string> paths{""};
    std::vector<std::string> given{tree.folders.begin(), tree.folders.end()};
    std::ranges::transform(tree.files, std::back_inserter(given), [](const auto& file) { return file.first; });
    for (const std::string& path : given) {
        if (static_cast<std::size_t>(std::ranges::count(path, '/')) >= watch::FileTree::kMostDepth) {
            return Failure{
                fmt::format("{} lies over {} folders deep", in_quotes(path), watch::FileTree::kMostDepth - 1)};
        }
        if (path.empty() || path.starts_with('/')) {
            return Failure{in_quotes(path) + " is not a relative path"};
        }
        for (std::string part = path; paths.insert(part).second; part = parent_of(part)) {
            if (!watch::is_plain_name(last_name_of(part))) {
                return Failure{in_quotes(path) + ": a name has 1 to 254 bytes, and is neither . nor .."};
            }
        }
    }
    for (const std::string& path : paths) {
        if (tree.files.contains(parent_of(path))) {
            return Failure{in_quotes(parent_of(path)) + " is both a file and a folder"};
        }
    }
    if (tree.files.empty() || paths.size() - 1 > watch::FileTree::kMostEntries) {
        return Failure{tree.files.empty()
                           ? "it holds no file"
                           : fmt::format("it holds over {} files and folders", watch::FileTree::kMostEntries)};
    }
    return paths;
}

unsigned list_of(std::uint16_t module) {
    return static_cast<unsigned>((module - 1U) / Dii::kMostModules);
}

/// Nothing unless that saves enough to be worth a receiver's while.
std::optional<Bytes> deflated(ByteView bytes) {
    Bytes packed(compressBound(bytes.size()));
    uLongf size = packed.size();
    if (compress2(packed.data(), &size, bytes.data(), bytes.size(), Z_DEFAULT_COMPRESSION) != Z_OK ||
        size + 16 + bytes.size() / 32 > bytes.size()) {
        return std::nullopt;
    }
    packed.resize(size);
    return packed;
}

/// Turns the sections of a round into packets, with the control messages among them.
class RoundWriter {
public:
    explicit RoundWriter(std::vector<Bytes> control) : control_{std::move(control)} {
        for (const Bytes& section : control_) {
            interval_ += 20 * section.size();
        }
        interval_ = since_control_ = std::max(interval_, kControlInterval);
    }

    void add(const Bytes& block) {
        if (since_control_ >= interval_) {
            std::ranges::for_each(control_, [&](const Bytes& section) { packer_.push(section); });
            since_control_ = 0;
        }
        packer_.push(block);
        since_control_ += block.size();
    }

    std::vector<Packet> finish() {
        std::vector<Packet> packets;
        packets.reserve(packer_.size() / 183 + 1);
        while (!packer_.empty()) {
            packer_.fill(packets.emplace_back(Packet::blank(Pid{0})));
        }
        return packets;
    }

private:
    std::vector<Bytes> control_;
    SectionPacker packer_;
    std::size_t interval_ = 0;
    std::size_t since_control_ = 0;
};

/// The BIOP message of each path.
std::map<std::string, Bytes> encode_objects(const watch::FileTree& tree,
                                            const std::map<std::string, std::uint16_t>& modules, std::uint8_t tag,
                                            Bytes& gateway) {
    const auto reference_to = [&](const std::string& path) {
        const std::uint16_t id = modules.at(path);
        Bytes key;
        Writer{key}.u32(id);
        const ObjectKind kind = path.empty()                ? ObjectKind::root
                                : tree.files.contains(path) ? ObjectKind::file
                                                            : ObjectKind::folder;
        return tables::ObjectReference{
            kind, {tag, id, std::string{text_of(key)}}, tag, tables::transaction_id(list_of(id) + 1, 0)};
    };
    std::map<std::string, std::vector<tables::Binding>> bindings;
    for (const auto& [path, id] : modules) {
        if (const auto file = tree.files.find(path); !path.empty()) {
            bindings[parent_of(path)].push_back(
                {last_name_of(path), reference_to(path), file == tree.files.end() ? 0 : file->second.size()});
        }
    }
    std::map<std::string, Bytes> objects;
    for (const auto& [path, id] : modules) {
        const tables::ObjectReference object = reference_to(path);
        objects[path] = object.kind == ObjectKind::file
                            ? tables::encode_file(object.place.key, tree.files.at(path))
                            : tables::encode_folder(object.kind, object.place.key, bindings[path]);
    }
    gateway = tables::encode_gateway(reference_to(""));
    return objects;
}

}  // namespace

void CarouselBuilder::Revision::note(ByteView bytes) {
    const std::uint32_t new_crc = crc32(bytes);
    count += std::exchange(known, true) && new_crc != crc ? 1 : 0;
    crc = new_crc;
}

std::map<std::string, std::uint16_t> CarouselBuilder::assign_modules(const std::set<std::string>& paths) {
    std::map<std::string, std::uint16_t> modules;
    for (std::size_t at = 0; at < slots_.size(); ++at) {
        std::optional<std::string>& path = slots_[at].path;
        if (!path || !paths.contains(*path) || !modules.emplace(*path, at + 1).second) {
            path.reset();
        }
    }
    std::size_t free = 0;
    for (const std::string& path : paths) {
        if (modules.contains(path)) {
            continue;
        }
        while (free < slots_.size() && slots_[free].path) {
            ++free;
        }
        slots_.resize(std::max(slots_.size(), free + 1));
        slots_[free].path = path;
        modules.emplace(path, free + 1);
    }
    return modules;
}

Result<Asset> CarouselBuilder::build(const watch::FileTree& tree, std::uint8_t tag, bool compress) {
    const auto paths = all_paths(tree);
    if (!paths) {
        return paths.failure();
    }
    tag_ = tag;
    const auto modules = assign_modules(*paths);
    tables::Dsi dsi;
    auto objects = encode_objects(tree, modules, tag, dsi.gateway);

    std::map<unsigned, Dii> lists;
    for (auto& [path, bytes] : objects) {
        Dii::Module module{modules.at(path)};
        if (auto packed = compress ? deflated(bytes) : std::nullopt) {
            module.original_size = bytes.size();
            bytes = std::move(*packed);
        }
        Revision& revision = slots_[module.id - 1].revision;
        revision.note(bytes);
        module.size = static_cast<std::uint32_t>(bytes.size());
        module.version = static_cast<std::uint8_t>(revision.count);
        lists[list_of(module.id)].modules.push_back(module);
    }

    std::vector<Bytes> control{encode(dsi)};
    lists_.resize(std::max<std::size_t>(lists_.size(), lists.rbegin()->first + 1));
    for (auto& [place, dii] : lists) {
        dii.carousel = tag;
        lists_[place].note(Section::parse(encode(dii, tag))->body());
        dii.transaction = tables::transaction_id(place + 1, lists_[place].count);
        control.push_back(encode(dii, tag));
    }

    RoundWriter round{std::move(control)};
    for (auto& [path, bytes] : objects) {
        const std::uint16_t id = modules.at(path);
        const std::size_t blocks = (bytes.size() + tables::kBlockSize - 1) / tables::kBlockSize;
        for (std::size_t block = 0; block < blocks; ++block) {
            const ByteView rest = ByteView{bytes}.subspan(block * tables::kBlockSize);
            round.add(encode(
                tables::Ddb{tag, id, static_cast<std::uint8_t>(slots_[id - 1].revision.count),
                            static_cast<std::uint16_t>(block), rest.first(std::min(rest.size(), tables::kBlockSize))},
                blocks));
        }
        Bytes{}.swap(bytes);
    }
    return Asset{{tables::carousel_component(Asset::kUsualPid, tag)}, round.finish()};
}

std::string CarouselBuilder::memory() const {
    std::string text = fmt::format("{}\ntag {}\n", kLayoutHeading, tag_.value_or(0));
    for (const Revision& list : lists_) {
        text += fmt::format("list {} {}\n", list.count, list.crc);
    }
    for (const auto& [path, revision] : slots_) {
        text += fmt::format("module {} {} {}\n", revision.count, revision.crc,
                            path ? fmt::format("/{:02x}", fmt::join(bytes_of(*path), "")) : "-");
    }
    return text;
}

CarouselBuilder CarouselBuilder::recall(std::string_view text) {
    std::istringstream in{std::string{text}};
    CarouselBuilder builder;
    std::string word;
    unsigned tag = 0;
    if (!std::getline(in, word) || word != kLayoutHeading || !(in >> word >> tag)) {
        return builder;
    }
    builder.tag_ = static_cast<std::uint8_t>(tag);
    for (Revision revision{.known = true};
         builder.slots_.size() < UINT16_MAX && in >> word >> revision.count >> revision.crc;) {
        if (word == "list") {
            builder.lists_.push_back(revision);
            continue;
        }
        in >> word;
        Slot& slot = builder.slots_.emplace_back(Slot{.revision = revision});
        if (const auto path = word == "/" ? Bytes{} : parse_hex(word.substr(1)); path && word.starts_with('/')) {
            slot.path = text_of(*path);
        }
    }
    return builder;
}

}  // namespace headroom::assets
