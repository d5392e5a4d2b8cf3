headroom_feature(FAST cipher stage APART cipher/csa_wide.cpp)
