#pragma once

#include "io/render_order.hpp"
#include "mux/guide_content.hpp"
#include "tables/guide.hpp"

namespace headroom::guide {

/// What the renderer has made, and a page's text, as the guide stage sends them.
std::shared_ptr<const std::vector<mux::GuidePage::Picture>> packetise_pictures(const io::RenderAnswer& answer);
std::shared_ptr<const mux::GuideSound> packetise_sound(const io::RenderAnswer& answer);
std::vector<Packet> packetise_text(ByteView text, Pid video_pid, std::uint8_t version);

/// The elementary stream of a picture.
Bytes unpack_picture(const mux::GuidePage::Picture& picture);

}  // namespace headroom::guide
