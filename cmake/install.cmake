include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(packaging ${PROJECT_SOURCE_DIR}/packaging)
set(made ${PROJECT_BINARY_DIR}/packaging)

install(TARGETS headroom)

# These objects define all that include/ declares. Nothing there leads to the vector scans, so users need no Highway.
add_library(headroom_public STATIC)
foreach(layer base_installed mpeg_installed)
    target_sources(headroom_public PRIVATE $<TARGET_OBJECTS:headroom_${layer}>)
    set_target_properties(headroom_${layer} PROPERTIES POSITION_INDEPENDENT_CODE ON)
    target_compile_options(headroom_${layer} PRIVATE -fno-semantic-interposition)
endforeach()
target_link_libraries(headroom_public INTERFACE PkgConfig::isal ZLIB::ZLIB)
add_dependencies(headroom headroom_public)
set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/headroom)
set_target_properties(headroom_public PROPERTIES EXPORT_NAME headroom OUTPUT_NAME headroom LINKER_LANGUAGE CXX)
target_compile_features(headroom_public INTERFACE cxx_std_20)
install(TARGETS headroom_public EXPORT headroomTargets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/headroom TYPE INCLUDE)
install(EXPORT headroomTargets NAMESPACE headroom:: DESTINATION ${package_folder})
write_basic_package_version_file(${made}/headroomConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/headroomConfig.cmake ${made}/headroomConfigVersion.cmake DESTINATION ${package_folder})

add_custom_command(OUTPUT ${made}/headroom.1 ${made}/headroom.bash ${made}/_headroom
                   COMMAND Python3::Interpreter ${packaging}/from_help.py $<TARGET_FILE:headroom> ${made}
                   DEPENDS headroom ${packaging}/from_help.py ${packaging}/headroom.1.in ${packaging}/completion.bash.in
                   COMMENT "Writing the man page and the shell completions")
add_custom_target(headroom_manual ALL DEPENDS ${made}/headroom.1)
install(FILES ${made}/headroom.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${made}/headroom.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME headroom)
install(FILES ${made}/_headroom DESTINATION ${CMAKE_INSTALL_DATADIR}/zsh/site-functions)

install(FILES README.md CHANGELOG.md LICENSE TYPE DOC)
install(DIRECTORY docs config packaging/examples TYPE DOC)
install(FILES config/lineup.schema.json DESTINATION ${CMAKE_INSTALL_DATADIR}/headroom)

# Installs packaging/TEMPLATE.in as FOLDER/NAME. Its paths are filled in only then, so that `--prefix` counts.
function(install_filled_in template folder name)
    install(CODE "
        cmake_path(ABSOLUTE_PATH CMAKE_INSTALL_PREFIX BASE_DIRECTORY \${CMAKE_CURRENT_BINARY_DIR} NORMALIZE
                   OUTPUT_VARIABLE prefix)
        cmake_path(APPEND prefix [[${CMAKE_INSTALL_BINDIR}]] headroom OUTPUT_VARIABLE PROGRAM)
        cmake_path(APPEND prefix [[${CMAKE_INSTALL_DATADIR}]] headroom OUTPUT_VARIABLE DATA)
        configure_file([[${packaging}/${template}.in]] [[${made}/${template}]] @ONLY)")
    install(FILES ${made}/${template} DESTINATION ${folder} RENAME ${name})
endfunction()

install_filled_in(lineup.yaml ${CMAKE_INSTALL_DATADIR}/headroom lineup.yaml)
install_filled_in(headroom.service lib/systemd/system headroom.service)
install_filled_in(tmpfiles.conf lib/tmpfiles.d headroom.conf)
install(FILES packaging/sysctl.conf DESTINATION lib/sysctl.d RENAME 30-headroom.conf)
install(FILES packaging/sysusers.conf DESTINATION lib/sysusers.d RENAME headroom.conf)
