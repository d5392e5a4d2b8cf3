add_executable(headroom_load load.cpp)
target_link_libraries(headroom_load PRIVATE headroom_io)
