#pragma once

#include "core/stage/stage.hpp"

namespace headroom::psi {

/// Corrects the AITs that an output passes on, where they name the carousel of a service that has been renumbered. The
/// input has had each section before its packets go out, so the corrected bytes take the place of the old as they pass.
class AitRewriter {
public:
    void configure(const mux::StageContext& context);
    void process(mux::Batch& batch);

private:
    /// From the table id to the last section number.
    static constexpr std::size_t kHeaderSize = 8;

    struct Stream {
        std::vector<Bytes> corrected;
        Bytes header;  // Of the section that is passing.
        Bytes replacement;
        std::size_t offset = 0;
        bool is_in_section = false;

        void rewrite(Packet& packet);
        void pass(std::uint8_t& byte);
    };

    std::map<Pid, Stream> streams_;
};

}  // namespace headroom::psi
