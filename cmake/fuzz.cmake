# The fuzzers, for clang.
add_executable(headroom_fuzz tests/fuzz/targets.cpp tests/fuzz/streams.cpp tests/fuzz/messages.cpp tests/fuzz/downloads.cpp
               tests/fuzz/simulcrypt.cpp tests/support/encoder.cpp tests/support/frame_encoder.cpp)
target_include_directories(headroom_fuzz PRIVATE tests)
target_link_libraries(headroom_fuzz PRIVATE ${headroom_everything})
target_link_options(headroom_fuzz PRIVATE -fsanitize=fuzzer)
