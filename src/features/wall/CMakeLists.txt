pkg_check_modules(decoding REQUIRED IMPORTED_TARGET libavcodec libavutil libswscale)

headroom_feature(FAST capture EXCEPT program)

# The daemon links no codec, so this program decodes for it.
file(GLOB thumbnail_sources CONFIGURE_DEPENDS program/*.cpp)
add_executable(headroom-thumbnail ${thumbnail_sources})
set_target_properties(headroom-thumbnail PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_include_directories(headroom-thumbnail PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(headroom-thumbnail PRIVATE headroom_base PkgConfig::decoding)
add_dependencies(headroom headroom-thumbnail)
install(TARGETS headroom-thumbnail DESTINATION libexec/headroom)
