pkg_check_modules(containers REQUIRED IMPORTED_TARGET libavformat libavcodec libavutil)

# The daemon does not link FFmpeg's libraries, so this program reads other containers and protocols for it.
file(GLOB remux_sources CONFIGURE_DEPENDS *.cpp)
add_executable(headroom-remux ${remux_sources})
set_target_properties(headroom-remux PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_include_directories(headroom-remux PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(headroom-remux PRIVATE headroom_base PkgConfig::containers)
add_dependencies(headroom headroom-remux)
install(TARGETS headroom-remux DESTINATION libexec/headroom)
