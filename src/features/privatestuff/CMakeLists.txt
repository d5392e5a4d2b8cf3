headroom_feature(FAST stage files)
