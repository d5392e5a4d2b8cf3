add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion -Wnon-virtual-dtor
                    -Wno-missing-field-initializers $<$<BOOL:${HEADROOM_WERROR}>:-Werror>)
# GCC 12 reports overlaps in std::string that cannot happen (GCC bug 105329).
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>)

if(HEADROOM_SANITIZE)
    add_compile_options(-Og -g1 -fsanitize=${HEADROOM_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer
                        $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
    # These treble the time of a build, and the address sanitizer sees most of what they would.
    add_compile_options(-fno-sanitize=null,alignment,pointer-overflow,object-size,vptr)
    # GCC's warnings about bounds take a sanitizer's own paths for the program's.
    add_compile_options("$<$<CXX_COMPILER_ID:GNU>:-Wno-stringop-overflow;-Wno-stringop-overread;-Wno-array-bounds>")
    # The thread sanitizer does not see Asio's fences. That could add a false report, but hides none.
    add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-tsan>)
    add_compile_definitions(_GLIBCXX_ASSERTIONS)
    add_link_options(-fsanitize=${HEADROOM_SANITIZE})
else()
    # Debian's hardening, so that the package holds the very program that was tested.
    add_compile_options(-fstack-protector-strong "$<$<CONFIG:Release>:-U_FORTIFY_SOURCE;-D_FORTIFY_SOURCE=2>")
    add_link_options(LINKER:-z,relro,-z,now)
endif()

# Most of the time of compiling or linting a small file goes on its headers, so a target's files are joined into
# one. Names in unnamed namespaces must therefore differ within a namespace. The `debug` preset turns this off.
option(CMAKE_UNITY_BUILD "Compile each target's files together" ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

# Linking takes most of the time after a small edit, and these two shorten it.
add_compile_options($<$<CONFIG:Debug>:-gsplit-dwarf>)
add_link_options($<$<CONFIG:Debug>:-fuse-ld=gold>)

find_program(CCACHE ccache)
if(CCACHE)
    set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
endif()

# For code that moves no packets, which would take longer to optimise fully than that saves.
# At that level GCC takes the unused members of a std::variant for uninitialised.
set(headroom_light_optimisation $<IF:$<CONFIG:Release>,-O1,-O0> $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)

# Takes the sources in these subfolders out of the caller's list `sources`, and makes them the objects NAME_PART.
function(headroom_layer_part name part folder)
    set(own "")
    foreach(subfolder ${ARGN})
        cmake_path(SET start NORMALIZE ${folder}/${subfolder}/)
        foreach(source ${sources})
            string(FIND ${source} ${start} at)
            if(at EQUAL 0)
                list(APPEND own ${source})
                list(REMOVE_ITEM sources ${source})
            endif()
        endforeach()
    endforeach()
    set(sources ${sources} PARENT_SCOPE)
    if(own)
        add_library(headroom_${name}_${part} OBJECT ${own})
        target_link_libraries(headroom_${name}_${part} PRIVATE headroom_${name}_headers)
        target_sources(headroom_${name} PRIVATE $<TARGET_OBJECTS:headroom_${name}_${part}>)
    endif()
endfunction()

# Makes src/PATH the library headroom_NAME, where NAME is the last part of the path. Its include path holds a link to
# its own folder alone, so an include from a layer that it is not built on fails to compile.
#
#   ON         the layers or features that it is built on
#   USES       other libraries
#   FAST       the subfolders that are fully optimised; `.` is all of it
#   INSTALLED  the subfolders that also go into the public library
#   APART      files with heavy headers, which are compiled alone
#   EXCEPT     a subfolder that is no part of it
#   FOLDER     where it lies, if not at src/PATH
function(headroom_layer path)
    cmake_parse_arguments(layer "" "EXCEPT;FOLDER" "ON;USES;FAST;INSTALLED;APART" ${ARGN})
    cmake_path(GET path FILENAME name)
    set(folder ${PROJECT_SOURCE_DIR}/src/${path})
    if(layer_FOLDER)
        set(folder ${layer_FOLDER})
    endif()
    set(view ${PROJECT_BINARY_DIR}/layers/${name})
    cmake_path(GET path PARENT_PATH parent)
    file(MAKE_DIRECTORY ${view}/${parent})
    file(CREATE_LINK ${folder} ${view}/${path} SYMBOLIC)

    list(TRANSFORM layer_ON PREPEND headroom_)
    add_library(headroom_${name}_headers INTERFACE)
    target_include_directories(headroom_${name}_headers INTERFACE ${view} ${PROJECT_SOURCE_DIR}/include)
    target_link_libraries(headroom_${name}_headers INTERFACE ${layer_ON} ${layer_USES})
    add_library(headroom_${name} STATIC)
    target_link_libraries(headroom_${name} PUBLIC headroom_${name}_headers)

    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
    if(layer_EXCEPT)
        list(FILTER sources EXCLUDE REGEX "/src/${path}/${layer_EXCEPT}/")
    endif()
    foreach(source ${sources})
        cmake_path(GET source PARENT_PATH group)
        cmake_path(GET group FILENAME group)
        set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
    endforeach()
    list(TRANSFORM layer_APART PREPEND ${folder}/)
    set_source_files_properties(${layer_APART} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

    headroom_layer_part(${name} installed ${folder} ${layer_INSTALLED})
    headroom_layer_part(${name} fast ${folder} ${layer_FAST})
    headroom_layer_part(${name} light ${folder} .)
    if(TARGET headroom_${name}_installed)
        # With an object for each folder, a user of the library links only what is needed.
        set_target_properties(headroom_${name}_installed PROPERTIES UNITY_BUILD_MODE GROUP)
    endif()
    if(TARGET headroom_${name}_light)
        target_compile_options(headroom_${name}_light PRIVATE ${headroom_light_optimisation})
    endif()
endfunction()

# For the CMakeLists.txt of a feature. It takes the options of headroom_layer, and ON names other features.
function(headroom_feature)
    cmake_path(GET CMAKE_CURRENT_SOURCE_DIR FILENAME name)
    headroom_layer(features/${name} ${ARGN} ON cli FOLDER ${CMAKE_CURRENT_SOURCE_DIR})
endfunction()
