# The fuzzers, for clang. The parsers of the upper layers are compiled by themselves, since those layers take long.
add_executable(headroom_fuzz tests/fuzz/targets.cpp tests/fuzz/streams.cpp tests/fuzz/messages.cpp
               tests/support/encoder.cpp tests/support/frame_encoder.cpp
               src/rtsp/message.cpp src/pages/css.cpp src/guide/classify.cpp
               src/guide/listings.cpp src/guide/viewership.cpp src/guide/xmltv.cpp src/guide/xmltv_text.cpp
               src/guide/xmltv_time.cpp src/http/url.cpp)
target_include_directories(headroom_fuzz PRIVATE src tests)
target_link_libraries(headroom_fuzz PRIVATE headroom_engine headroom_io headroom_zap pugixml::pugixml CURL::libcurl)
target_link_options(headroom_fuzz PRIVATE -fsanitize=fuzzer)
