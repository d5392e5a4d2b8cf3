#pragma once

#include "core/stage/stage.hpp"

/// The tables of an output, from its plan and the network's service list.
namespace headroom::psi {

tables::Pat make_pat(const mux::StageContext& context);
tables::Sdt make_sdt(const mux::StageContext& context);
/// These two describe every output of the same standard.
tables::Nit make_nit(const mux::StageContext& context);
tables::Vct make_cvct(const mux::StageContext& context);

}  // namespace headroom::psi
