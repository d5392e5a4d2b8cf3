foreach(tool load audience scan relay)
    add_executable(headroom_${tool} ${tool}.cpp)
    target_link_libraries(headroom_${tool} PRIVATE ${headroom_everything})
endforeach()
