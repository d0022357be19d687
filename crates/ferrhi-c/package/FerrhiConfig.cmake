# find_package(Ferrhi) gives:
#
#   Ferrhi::Ferrhi                the header, and what its loader needs to link
#   FERRHI_PLUGINS                the plugin libraries
#   ferrhi_copy_plugins(TARGET)   puts them beside a program, where the loader looks

if(NOT TARGET Ferrhi::Ferrhi)
  add_library(Ferrhi::Ferrhi INTERFACE IMPORTED)
  set_target_properties(Ferrhi::Ferrhi PROPERTIES
    INTERFACE_INCLUDE_DIRECTORIES "${CMAKE_CURRENT_LIST_DIR}"
    INTERFACE_LINK_LIBRARIES "${CMAKE_DL_LIBS}")
endif()

set(FERRHI_PLUGINS)
foreach(_ferrhi_plugin @PLUGINS@)
  list(APPEND FERRHI_PLUGINS "${CMAKE_CURRENT_LIST_DIR}/${_ferrhi_plugin}")
endforeach()

function(ferrhi_copy_plugins target)
  add_custom_command(TARGET ${target} POST_BUILD
    COMMAND "${CMAKE_COMMAND}" -E copy_if_different ${FERRHI_PLUGINS} "$<TARGET_FILE_DIR:${target}>"
    VERBATIM)
endfunction()
