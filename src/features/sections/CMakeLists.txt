headroom_feature()
