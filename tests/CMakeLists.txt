find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
find_package(Python3 3.11 REQUIRED)
include(GoogleTest)

file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS *.cpp)
add_executable(headroom_tests ${test_sources})
target_include_directories(headroom_tests PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(headroom_tests PRIVATE headroom_runtime GTest::gmock_main rapidcheck)
target_compile_options(headroom_tests PRIVATE -Wno-conversion)

# Days of simulated time take seconds when optimised, and many minutes under a sanitizer.
if(HEADROOM_SANITIZE)
    set(filter TEST_FILTER -*Days*)
endif()
gtest_discover_tests(headroom_tests ${filter} DISCOVERY_MODE PRE_TEST PROPERTIES TIMEOUT 300 ENVIRONMENT RC_PARAMS=seed=1)

function(system_test name)
    cmake_parse_arguments(test "LIVE" "" "CASES" ${ARGN})
    set(wrapper "")
    if(test_LIVE)
        set(wrapper ${CMAKE_CURRENT_SOURCE_DIR}/system/in_namespace)
    endif()
    add_test(NAME system.${name} COMMAND ${wrapper} ${Python3_EXECUTABLE} -B -m unittest -v ${test_CASES}
             WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/system)
    # Those that run in real time need the machine to themselves.
    set_tests_properties(system.${name} PROPERTIES TIMEOUT 900 RUN_SERIAL ${test_LIVE} SKIP_RETURN_CODE 77
                         SKIP_REGULAR_EXPRESSION "OK \\(skipped=" ENVIRONMENT HEADROOM=$<TARGET_FILE:headroom>)
endfunction()

system_test(commands CASES test_commands)
system_test(files CASES test_files)
system_test(tables CASES test_tables)
system_test(corpus CASES test_corpus)
system_test(network LIVE CASES test_network)
system_test(pipes LIVE CASES test_pipes)
if(NOT HEADROOM_SANITIZE)
    system_test(broadcast LIVE CASES test_broadcast)
    system_test(demo LIVE CASES test_demo)
endif()
