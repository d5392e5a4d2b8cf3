#pragma once

#include <bitset>
#include <deque>
#include <map>
#include <memory>
#include <set>

#include "core/input/change_limit.hpp"
#include "core/input/component_facts.hpp"
#include "core/input/packet_store.hpp"
#include "core/input/recent_sections.hpp"
#include "mpeg/tables/cat.hpp"
#include "mpeg/tables/channel_numbers.hpp"
#include "mpeg/tables/pat.hpp"
#include "mpeg/tables/pmt.hpp"
#include "mpeg/tables/psip.hpp"
#include "mpeg/tables/references.hpp"
#include "mpeg/tables/sdt.hpp"
#include "mpeg/tables/text.hpp"

namespace headroom::mux {

/// A programme's PMT from one place in the input on. An output adopts it when its packets get there.
struct PmtVersion {
    Index index = 0;
    Pid pmt_pid;
    std::shared_ptr<const tables::Pmt> pmt;  ///< Null once the PAT has withdrawn the programme.
};

/// What the tables of one input say.
class InputTables {
public:
    /// An analyser takes an empty PAT at its word. Else it must last a while to end the programmes.
    explicit InputTables(bool trusts_empty_pat);
    InputTables() : InputTables{false} {}

    /// From now on it adds to these, which outlive it.
    void relay_to(RelayedSections& sections) { relayed_ = &sections; }
    bool reads(Pid pid) const { return wanted_[pid.value()]; }
    /// Each change costs its readers a new plan. So if it is told the time, it takes only a few changes a second, and
    /// puts the others off until their table comes again.
    void push(const Packet& packet, Index index, std::optional<Instant> now = std::nullopt);
    void note_scrambled_packet();
    /// Takes each packet that starts a PES packet or a section. See ComponentFacts::push.
    void note_unit_start(const Packet& packet, bool was_scrambled, Instant now) {
        if (components_.watches(packet.pid())) {
            take_unit_start(packet, was_scrambled, now);
        }
    }
    /// Forgets the PMT versions that were replaced before the index.
    void forget_before(Index index);

    /// Changes whenever anything below does, but for what `forget_before` does.
    std::uint64_t generation() const { return generation_; }
    /// This changes with that too.
    std::uint64_t revision() const { return generation_ + forgotten_; }
    const std::optional<tables::Pat>& pat() const { return pat_; }
    const tables::Cat& cat() const { return cat_; }
    const std::optional<tables::Sdt>& sdt() const { return sdt_; }
    /// The descriptors of its TOT, and the daylight_saving field of its STT. Each is empty if it has not come.
    const Bytes& time_offsets() const { return time_offsets_; }
    const Bytes& daylight_saving() const { return daylight_saving_; }
    bool has_vct() const { return vct_.has_value(); }
    /// The ids that its descriptors use for it. The service is left zero.
    tables::ServiceAddress address() const;
    /// What its NIT says of one of its own programmes.
    std::optional<tables::ReadChannelNumber> channel_number(std::uint16_t program) const;
    /// The AITs on a PID, by their application types.
    std::vector<tables::Table> aits(Pid pid) const;
    /// The one for HbbTV, which has no sections until it has come. Nothing if the PID has only other types.
    std::optional<tables::Table> hbbtv_ait(Pid pid) const;
    const ComponentFacts& components() const { return components_; }
    /// Whether the packets of the PMT's video or audio are scrambled. Nothing while they have not shown it.
    std::optional<bool> is_scrambled(const tables::Pmt& pmt) const;
    bool has_scrambled_packets() const { return scrambled_; }
    /// The programme's entry in the VCT, or null.
    const tables::Vct::Channel* channel(std::uint16_t program) const;
    /// From the SDT or the VCT; empty if neither names it.
    std::string name_of(std::uint16_t program, const tables::Charset& charset) const;

    /// Those of the PAT in its order, then those that it has lately withdrawn.
    std::vector<std::uint16_t> programs() const;
    /// The PMT in force at the index, or else the first to come; null if there has been no PMT.
    const PmtVersion* pmt_version_at(std::uint16_t program, Index index) const;
    /// Where the version after this one starts.
    Index end_of(std::uint16_t program, const PmtVersion& pmt_version) const;
    bool lists(std::uint16_t program) const { return listed_.contains(program); }
    bool has_names() const { return sdt_ || vct_; }
    bool has_any_pmt() const { return !pmt_versions_.empty(); }
    /// Whether every PMT that the PAT lists has come.
    bool has_every_pmt() const;
    bool complete() const { return has_every_pmt() && has_names(); }

    /// The PAT, the PMTs and the SDT or VCT that are in force, as packets from which another InputTables learns them.
    Bytes as_packets() const;

    /// Why the programme has no PMT, or with zero, why there is no programme.
    std::string why_absent(std::uint16_t program) const;
    /// What is wrong with its tables, and was therefore not used.
    std::vector<std::string> remarks() const;

    /// How often a PMT has changed its PIDs or stream types, and the programme of the last that did.
    std::uint64_t layout_changes() const { return layout_changes_; }
    std::uint16_t last_rearranged() const { return last_rearranged_; }

    /// How often a table has been put off.
    std::uint64_t deferrals() const { return deferrals_; }
    std::uint64_t crc_errors() const { return crc_errors_; }

private:
    bool may_change(std::uint8_t table_id, std::uint16_t program = 0);
    bool has_changed(const Section& section);
    void take(Pid pid, ByteView bytes, Index index);
    void take_pat(const Section& section, Index index);
    void take_pmt(Pid pid, const Section& section, Index index);
    void choose_pids();
    void note_fault(Pid pid, std::string_view fault);
    void take_unit_start(const Packet& packet, bool was_scrambled, Instant now);

    // input_service_information.cpp
    void take_service_information(Pid pid, const Section& section);
    void take_psip(const Section& section);
    void take_ait(Pid pid, const Section& section);

    std::bitset<kPidCount> wanted_;
    std::map<Pid, SectionAssembler> assemblers_;
    std::map<std::uint8_t, tables::TableSelector> collectors_;
    std::set<std::uint8_t> deferred_;  // The ids of the collectors whose tables have yet to be taken.
    std::optional<Instant> now_;
    ChangeLimit limit_of_all_{64, std::chrono::milliseconds{50}};
    /// A programme's first PMT is always taken, so the PATs that add programmes pay for those.
    ChangeLimit limit_of_new_programs_{128, std::chrono::milliseconds{100}};
    std::map<std::pair<std::uint8_t, std::uint16_t>, ChangeLimit> limits_;
    std::uint64_t deferrals_ = 0;
    std::uint64_t generation_ = 0;
    std::optional<tables::Pat> pat_;
    bool trusts_empty_pat_;
    std::uint64_t empty_pats_ = 0;  // Running.
    tables::Cat cat_;
    std::optional<tables::Sdt> sdt_;
    std::optional<tables::Vct> vct_;
    Bytes time_offsets_;
    Bytes daylight_saving_;
    tables::ChannelNumbers channel_numbers_;
    std::set<Pid> atsc_guide_pids_;
    std::set<Pid> ait_pids_;
    struct Ait {
        tables::TableCollector collector;
        tables::Table taken;
    };
    std::map<std::pair<Pid, std::uint16_t>, Ait> aits_;
    ComponentFacts components_;
    bool signals_scrambling_ = false;
    std::map<Pid, std::string_view> faults_;  // The last of each PID whose PAT or PMT has not been read.

    bool scrambled_ = false;
    struct Listing {
        Pid pmt_pid;
        Bytes last_body;
        bool is_damaged = false;
    };
    std::map<std::uint16_t, Listing> listed_;
    std::map<std::uint16_t, std::deque<PmtVersion>> pmt_versions_;
    std::uint64_t forgotten_ = 0;
    RelayedSections* relayed_ = nullptr;
    std::uint64_t crc_errors_ = 0;
    std::uint64_t layout_changes_ = 0;
    std::uint16_t last_rearranged_ = 0;
};

}  // namespace headroom::mux
