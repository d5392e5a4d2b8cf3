#pragma once

#include "core/stage/stage.hpp"

namespace headroom::psi {

tables::Pat make_pat(const mux::StageContext& context);

/// Whether the output carries the guides that the other multiplexes have from their inputs. One with a variable rate
/// and no `delivery` is taken to be an IPTV stream, whose receivers read no guide but its own.
bool carries_other_guides(const mux::StageContext& context);

/// The tables in which an output describes itself, and the other multiplexes of its standard.
class NetworkTables {
public:
    /// The service list must have an entry for the output. This borrows from the context.
    explicit NetworkTables(const mux::StageContext& context);
    NetworkTables(const NetworkTables&) = delete;
    NetworkTables& operator=(const NetworkTables&) = delete;

    tables::Sdt sdt() const { return sdt_of(*own_, true, true); }
    /// `has_other_listings` says whether the output carries the XMLTV listings of the other multiplexes.
    std::vector<tables::Sdt> other_sdts(bool has_other_listings) const;
    tables::Nit nit() const;
    std::vector<tables::Table> bats() const;
    /// It lists less where the whole would not fit into the PSIP's bitrate, and then says so in `left_out`.
    tables::Vct vct(std::vector<std::string>& left_out) const;
    mux::LocalTime local_time() const;

private:
    tables::Sdt sdt_of(const mux::MultiplexEntry& entry, bool has_listings, bool has_input_guides) const;
    tables::Vct whole_vct() const;

    mux::StageContext context_;
    const mux::MultiplexEntry* own_;
    std::vector<mux::MultiplexEntry> others_;          // Those that another device builds.
    std::vector<const mux::MultiplexEntry*> entries_;  // All of the output's standard, by transport_stream_id.
};

/// What the tables say of a multiplex that another device builds.
mux::MultiplexEntry entry_of(const lineup::OtherMultiplex& other);

/// The number that a VCT gives to a service.
tables::ChannelNumber virtual_channel_of(const mux::MultiplexEntry& entry, const mux::MultiplexEntry::Service& service);

}  // namespace headroom::psi
