find_package(pugixml REQUIRED GLOBAL)
find_package(LibXml2 REQUIRED GLOBAL)
pkg_check_modules(drawing REQUIRED IMPORTED_TARGET pangocairo libavcodec libavformat libavutil libswscale)

headroom_feature(FAST stage listings pages EXCEPT render USES pugixml::pugixml LibXml2::LibXml2)

# The daemon links no codec, so this program draws and encodes for it.
file(GLOB render_sources CONFIGURE_DEPENDS render/*.cpp)
add_executable(headroom-render ${render_sources})
set_target_properties(headroom-render PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_include_directories(headroom-render PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(headroom-render PRIVATE headroom_mpeg PkgConfig::drawing)
target_compile_options(headroom-render PRIVATE $<$<CONFIG:Sanitize>:-O0>)
add_dependencies(headroom headroom-render)
install(TARGETS headroom-render DESTINATION libexec/headroom)
