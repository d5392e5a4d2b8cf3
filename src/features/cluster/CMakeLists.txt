headroom_feature(ON assets vod)
