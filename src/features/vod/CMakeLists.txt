headroom_feature(ON assets FAST content library APART rtsp/server.cpp)
