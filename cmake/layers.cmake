add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion -Wnon-virtual-dtor
                    -Wno-missing-field-initializers $<$<BOOL:${HEADROOM_WERROR}>:-Werror>)
# GCC 12 reports overlaps in std::string that cannot happen (GCC bug 105329).
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>)

if(HEADROOM_SANITIZE)
    add_compile_options(-O1 -g1 -fsanitize=${HEADROOM_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer
                        $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
    add_compile_definitions(_GLIBCXX_ASSERTIONS)
    add_link_options(-fsanitize=${HEADROOM_SANITIZE})
endif()

find_program(CCACHE ccache)
if(CCACHE)
    set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
endif()

# Makes src/NAME a library. Its include path holds a link to its own folder alone, so that an include from a
# layer that it does not name under ABOVE fails to compile.
function(headroom_layer name)
    cmake_parse_arguments(layer "" "" "ABOVE;USES" ${ARGN})
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/${name}/*.cpp)
    set(view ${PROJECT_BINARY_DIR}/layers/${name})
    file(MAKE_DIRECTORY ${view})
    file(CREATE_LINK ${PROJECT_SOURCE_DIR}/src/${name} ${view}/${name} SYMBOLIC)
    list(TRANSFORM layer_ABOVE PREPEND headroom_)
    add_library(headroom_${name} STATIC ${sources})
    target_include_directories(headroom_${name} PUBLIC ${view} ${PROJECT_SOURCE_DIR}/include)
    target_link_libraries(headroom_${name} PUBLIC ${layer_ABOVE} ${layer_USES})
endfunction()
