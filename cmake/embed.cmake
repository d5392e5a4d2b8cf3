# Puts files into the program, as the table that daemon/api/embedded_files.hpp declares: the console with Debian's builds
# of the three libraries that it uses, the parts of the OpenAPI document, and each feature's `console` and `site` folders.
find_file(HEADROOM_CHART_JS chart.min.js PATHS /usr/share/javascript/chart.js REQUIRED)
find_path(HEADROOM_YAML_JS public-api.js PATHS /usr/share/nodejs/yaml/browser/dist REQUIRED)
find_file(HEADROOM_DIFF_JS index.mjs PATHS /usr/share/nodejs/diff/lib REQUIRED)

set(embedded_table "")
function(headroom_embed name path)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${path})
    file(READ ${path} text)
    set(embedded_table "${embedded_table}{\"${name}\", R\"embedded(${text})embedded\"sv},\n" PARENT_SCOPE)
endfunction()

# Each file that the pattern finds in the folder gets its path from there as its name, after the prefix.
function(headroom_embed_folder prefix folder pattern)
    file(GLOB_RECURSE names CONFIGURE_DEPENDS RELATIVE ${folder} ${folder}/${pattern})
    foreach(name ${names})
        headroom_embed(${prefix}/${name} ${folder}/${name})
    endforeach()
    set(embedded_table "${embedded_table}" PARENT_SCOPE)
endfunction()

headroom_embed_folder(console ${PROJECT_SOURCE_DIR}/src/daemon/console *)
headroom_embed_folder(console/lib/yaml ${HEADROOM_YAML_JS} *.js)
headroom_embed(console/lib/chart.js ${HEADROOM_CHART_JS})
headroom_embed(console/lib/diff.js ${HEADROOM_DIFF_JS})
headroom_embed(openapi/core.json ${PROJECT_SOURCE_DIR}/src/daemon/api/openapi.json)

# The default export of a feature's console/view_*.js is its place in the console. features.js lists them.
set(view_imports "")
set(view_names "")
foreach(feature ${headroom_features})
    set(folder ${PROJECT_SOURCE_DIR}/src/features/${feature})
    headroom_embed_folder(console ${folder}/console *)
    headroom_embed_folder(${feature} ${folder}/site *)
    if(EXISTS ${folder}/openapi.json)
        headroom_embed(openapi/${feature}.json ${folder}/openapi.json)
    endif()
    file(GLOB views RELATIVE ${folder}/console ${folder}/console/view_*.js)
    foreach(view ${views})
        cmake_path(GET view STEM stem)
        string(APPEND view_imports "import ${stem} from \"./${view}\";\n")
        string(APPEND view_names "${stem}, ")
    endforeach()
endforeach()
set(view_list "${view_imports}export const FEATURE_PLACES = [${view_names}];\n")
string(APPEND embedded_table "{\"console/features.js\", R\"embedded(${view_list})embedded\"sv},\n")

file(CONFIGURE OUTPUT embedded_files.cpp @ONLY CONTENT [[
#include "daemon/api/embedded_files.hpp"

std::span<const headroom::api::EmbeddedFile> headroom::api::embedded_files() {
    using namespace std::string_view_literals;
    static constexpr EmbeddedFile kFiles[] = {@embedded_table@};
    return kFiles;
}
]])
add_library(headroom_embedded OBJECT ${PROJECT_BINARY_DIR}/embedded_files.cpp)
target_include_directories(headroom_embedded PRIVATE src)
target_compile_options(headroom_embedded PRIVATE -Wno-overlength-strings -Wno-trigraphs)
