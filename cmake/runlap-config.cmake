# Gives runlap::runlap, the shared library. Its components are `shared`, which is always there, and
# `static`, which also finds what runlap::static links.
cmake_policy(PUSH)
cmake_policy(VERSION 3.16)

set(runlap_shared_FOUND TRUE)
if("static" IN_LIST runlap_FIND_COMPONENTS)
  include("${CMAKE_CURRENT_LIST_DIR}/dependencies.cmake")
  runlap_find_dependencies(QUIET)
  if(TARGET PkgConfig::RUNLAP_DEPENDENCIES)
    set(runlap_static_FOUND TRUE)
  else()
    set(runlap_static_FOUND FALSE)
  endif()
endif()

foreach(runlap_component IN LISTS runlap_FIND_COMPONENTS)
  if(runlap_${runlap_component}_FOUND OR NOT runlap_FIND_REQUIRED_${runlap_component})
    continue()
  endif()
  set(runlap_FOUND FALSE)
  if(runlap_component STREQUAL "static")
    list(JOIN RUNLAP_MODULES ", " runlap_needs)
    set(runlap_NOT_FOUND_MESSAGE
        "The static library needs pkg-config and the development files of libbz2, ${runlap_needs}.")
  else()
    set(runlap_NOT_FOUND_MESSAGE
        "There is no component '${runlap_component}'; runlap has shared and static.")
  endif()
  cmake_policy(POP)
  return()
endforeach()

include("${CMAKE_CURRENT_LIST_DIR}/runlap-targets.cmake")
cmake_policy(POP)
