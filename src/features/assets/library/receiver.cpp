#include "features/assets/library/receiver.hpp"

#include <zlib.h>

namespace headroom::assets {
namespace {

constexpr std::size_t kMostHeld = 512U << 20U;
constexpr std::size_t kBlockOverhead = 256;
constexpr std::size_t kMostReceivedEntries = 100'000;
constexpr std::size_t kMostReceivedDepth = 64;

bool starts_download_section(const Packet& packet) {
    const ByteView payload = packet.payload();
    if (!packet.unit_start() || packet.scrambled() || payload.empty() || payload.size() < payload[0] + 2U) {
        return false;
    }
    return payload[payload[0] + 1] == tables::kDownloadControlId || payload[payload[0] + 1] == tables::kDownloadDataId;
}

std::optional<Bytes> inflated(ByteView packed, std::size_t size) {
    Bytes bytes(size);
    uLongf length = size;
    return uncompress(bytes.data(), &length, packed.data(), packed.size()) == Z_OK && length == size
               ? std::optional{std::move(bytes)}
               : std::nullopt;
}

}  // namespace

/// Goes from a carousel's root to every file.
class CarouselReceiver::Walk {
public:
    Walk(const CarouselReceiver& receiver, Pid pid) : receiver_{&receiver}, reception_{pid} {}

    Reception run() && {
        visit(*receiver_->streams_.at(reception_.pid).root, "", 0);
        return std::move(reception_);
    }

private:
    /// A carousel may spread its modules over PIDs that have no root of their own.
    const Module* find_module(const ModuleKey& key) const {
        const Module* found = nullptr;
        for (const auto& [pid, stream] : receiver_->streams_) {
            const auto module = stream.modules.find(key);
            const bool may_serve = pid == reception_.pid || (found == nullptr && !stream.root);
            found = may_serve && module != stream.modules.end() && module->second.content ? &module->second : found;
        }
        return found;
    }

    const tables::Object* find_object(const tables::ObjectPlace& place) {
        const ModuleKey key{place.carousel, place.module};
        const auto [objects, fresh] = objects_.try_emplace(key);
        if (const Module* module = fresh ? find_module(key) : nullptr) {
            objects->second = tables::objects_in(*module->content);
        }
        const auto object = objects->second.find(place.key);
        return object == objects->second.end() ? nullptr : &object->second;
    }

    void visit(const tables::ObjectPlace& place, const std::string& path, std::size_t depth) {
        const tables::Object* object = find_object(place);
        const bool is_file = object != nullptr && object->kind == tables::ObjectKind::file && depth > 0;
        if (const auto content = is_file ? tables::decode_file(*object) : std::nullopt;
            content && (bytes_ += content->size()) <= kMostHeld) {
            reception_.tree.files[path] = copy_of(*content);
            return;
        }
        const auto bindings =
            object != nullptr && !is_file && depth < kMostReceivedDepth ? tables::decode_folder(*object) : std::nullopt;
        if (!bindings) {
            reception_.missing.push_back(path.empty() ? "/" : path);
            return;
        }
        if (!path.empty()) {
            reception_.tree.folders.insert(path);
        }
        for (const tables::Binding& binding : *bindings) {
            const std::string inner = path.empty() ? binding.name : path + "/" + binding.name;
            if (!watch::is_plain_name(binding.name) || ++entries_ > kMostReceivedEntries) {
                reception_.missing.push_back(inner);
            } else if (binding.object.kind != tables::ObjectKind::other &&
                       binding.object.place.carousel == place.carousel) {
                visit(binding.object.place, inner, depth + 1);
            }
            if (entries_ > kMostReceivedEntries || reception_.missing.size() > kMostReceivedEntries) {
                return;
            }
        }
    }

    const CarouselReceiver* receiver_;
    Reception reception_;
    std::map<ModuleKey, std::map<std::string, tables::Object>> objects_;
    std::size_t entries_ = 0;
    std::size_t bytes_ = 0;
};

void CarouselReceiver::push(const Packet& packet) {
    auto stream = streams_.find(packet.pid());
    if (stream == streams_.end()) {
        if (packet.pid() == kNullPid || !starts_download_section(packet)) {
            return;
        }
        stream = streams_.try_emplace(packet.pid()).first;
    }
    stream->second.assembler.push(packet, [this, stream](ByteView bytes) {
        if (const auto section = Section::parse(bytes)) {
            take(stream->first, stream->second, *section);
        }
    });
}

void CarouselReceiver::take(Pid pid, Stream& stream, const Section& section) {
    auto message = tables::decode_download(section);
    if (const auto* dsi = std::get_if<tables::Dsi>(&message)) {
        if (auto root = tables::decode_gateway(dsi->gateway); root && root != stream.root) {
            stream.root = std::move(root);
            stream.changed = true;
        }
    } else if (auto* dii = std::get_if<tables::Dii>(&message)) {
        take_list(stream, std::move(*dii));
    } else if (const auto* ddb = std::get_if<tables::Ddb>(&message)) {
        take_block(stream, *ddb);
    }
    // Between two DIIs, some modules may be of one edition and some of the next.
    const bool lists_agree = !std::holds_alternative<tables::Dii>(message);
    if (!lists_agree || stream.awaited > 0 || !std::exchange(stream.changed, false)) {
        return;
    }
    for (auto& [other_pid, other] : streams_) {
        if (other.root && other.awaited == 0 && (other_pid == pid || !stream.root)) {
            if (Reception reception = Walk{*this, other_pid}.run(); reception.missing.empty()) {
                other.whole = std::move(reception);
            }
        }
    }
}

void CarouselReceiver::take_list(Stream& stream, tables::Dii dii) {
    tables::Dii& known = stream.lists[tables::identity_of_transaction(dii.transaction)];
    if (known == dii || dii.block_size == 0 || held_ > kMostHeld) {
        return;
    }
    for (const tables::Dii::Module& old : known.modules) {
        if (known.carousel != dii.carousel || std::ranges::count(dii.modules, old) == 0) {
            withdraw(stream, stream.modules[{known.carousel, old.id}]);
        }
    }
    for (const tables::Dii::Module& announced : dii.modules) {
        const auto [entry, fresh] = stream.modules.try_emplace({dii.carousel, announced.id});
        held_ += fresh ? kBlockOverhead : 0;
        Module& module = entry->second;
        if (module.announced != announced) {
            withdraw(stream, module);
            drop_blocks(module, announced.version);
            module.announced = announced;
            module.block_size = dii.block_size;
            ++stream.awaited;
            assemble(stream, module);
        }
    }
    known = std::move(dii);
    stream.changed = true;
}

void CarouselReceiver::withdraw(Stream& stream, Module& module) {
    stream.awaited -= module.announced && !module.content ? 1 : 0;
    held_ -= module.content ? module.content->size() : 0;
    module.announced.reset();
    module.content.reset();
}

void CarouselReceiver::drop_blocks(Module& module, std::optional<std::uint8_t> but_for) {
    std::erase_if(module.blocks, [&](const auto& version) {
        for (const auto& [number, block] : version.second) {
            held_ -= version.first != but_for ? block.size() + kBlockOverhead : 0;
        }
        return version.first != but_for;
    });
}

void CarouselReceiver::take_block(Stream& stream, const tables::Ddb& ddb) {
    if (held_ > kMostHeld) {
        return;
    }
    const auto [entry, fresh] = stream.modules.try_emplace({ddb.carousel, ddb.module});
    held_ += fresh ? kBlockOverhead : 0;
    Module& module = entry->second;
    if (module.content && module.announced->version == ddb.version) {
        return;
    }
    if (module.blocks[ddb.version].try_emplace(ddb.number, ddb.data.begin(), ddb.data.end()).second) {
        held_ += ddb.data.size() + kBlockOverhead;
        assemble(stream, module);
    }
}

void CarouselReceiver::assemble(Stream& stream, Module& module) {
    if (!module.announced || module.content) {
        return;
    }
    const tables::Dii::Module& announced = *module.announced;
    const auto& blocks = module.blocks[announced.version];
    if (blocks.size() < (announced.size + module.block_size - 1) / module.block_size) {
        return;
    }
    Bytes bytes;
    for (const auto& [number, block] : blocks) {
        Writer{bytes}.bytes(number * module.block_size == bytes.size() ? ByteView{block} : ByteView{});
    }
    drop_blocks(module, std::nullopt);
    if (bytes.size() == announced.size && held_ + announced.original_size.value_or(0) <= kMostHeld) {
        module.content = announced.original_size ? inflated(bytes, *announced.original_size) : std::move(bytes);
    }
    if (module.content) {
        held_ += module.content->size();
        --stream.awaited;
        stream.changed = true;
    }
}

bool CarouselReceiver::complete() const {
    const auto has_root = [](const auto& entry) { return entry.second.root.has_value(); };
    const auto is_done = [&](const auto& entry) { return !has_root(entry) || entry.second.whole; };
    return std::ranges::any_of(streams_, has_root) && std::ranges::all_of(streams_, is_done);
}

std::vector<CarouselReceiver::Reception> CarouselReceiver::receptions() const {
    std::vector<Reception> all;
    for (const auto& [pid, stream] : streams_) {
        if (stream.root) {
            Reception latest = Walk{*this, pid}.run();
            if (stream.whole && (stream.awaited > 0 || !latest.missing.empty())) {
                latest = *stream.whole;
            }
            all.push_back(std::move(latest));
        }
    }
    return all;
}

}  // namespace headroom::assets
