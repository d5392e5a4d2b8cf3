#pragma once

#include "base/watch/file_tree.hpp"
#include "mpeg/tables/biop.hpp"
#include "mpeg/tables/dsmcc.hpp"

namespace headroom::assets {

/// Reads the files of the object carousels in a stream. It needs no PMT.
class CarouselReceiver {
public:
    struct Reception {
        Pid pid;  ///< Of its DSI.
        watch::FileTree tree;
        std::vector<std::string> missing;  ///< Paths that did not come, or that no file system could hold.
    };

    void push(const Packet& packet);

    /// Whether it has found a carousel, and has had a whole edition of each.
    bool complete() const;
    /// Each carousel's last whole edition, or else as much as has come of it.
    std::vector<Reception> receptions() const;

private:
    struct Module {
        std::optional<tables::Dii::Module> announced;
        std::map<std::uint8_t, std::map<std::uint16_t, Bytes>> blocks;  // By version, then by number.
        std::size_t block_size = 0;
        std::optional<Bytes> content;  // Once all that was announced has come.
    };

    /// Carousel id and module id.
    using ModuleKey = std::pair<std::uint32_t, std::uint16_t>;

    struct Stream {
        SectionAssembler assembler;
        std::optional<tables::ObjectPlace> root;
        std::map<unsigned, tables::Dii> lists;  // By identity.
        std::map<ModuleKey, Module> modules;
        std::size_t awaited = 0;  // Modules that are announced and not yet whole.
        bool changed = false;     // Since the last walk.
        std::optional<Reception> whole;
    };

    class Walk;

    void take(Pid pid, Stream& stream, const Section& section);
    void take_list(Stream& stream, tables::Dii dii);
    void take_block(Stream& stream, const tables::Ddb& ddb);
    void withdraw(Stream& stream, Module& module);
    void assemble(Stream& stream, Module& module);
    void drop_blocks(Module& module, std::optional<std::uint8_t> but_for);

    std::map<Pid, Stream> streams_;
    std::size_t held_ = 0;  // Bytes of blocks and modules.
};

}  // namespace headroom::assets
