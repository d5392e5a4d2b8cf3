headroom_feature(ON carousel guide)
