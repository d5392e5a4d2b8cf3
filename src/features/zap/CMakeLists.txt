headroom_feature(FAST server)
