headroom_feature(FAST stage library)
