#pragma once

#include "features/guide/pages/render_order.hpp"
#include "features/guide/stage/guide_content.hpp"
#include "mpeg/tables/guide.hpp"

namespace headroom::guide {

/// What the renderer has made, and a page's text, as the guide stage sends them.
std::shared_ptr<const std::vector<GuidePage::Picture>> packetise_pictures(const RenderAnswer& answer);
std::shared_ptr<const GuideSound> packetise_sound(const RenderAnswer& answer);
std::vector<Packet> packetise_text(ByteView text, Pid video_pid, std::uint8_t version);

/// The elementary stream of a picture.
Bytes unpack_picture(const GuidePage::Picture& picture);

}  // namespace headroom::guide
