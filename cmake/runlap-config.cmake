# Gives runlap::runlap, the shared library. COMPONENTS static also finds what runlap::static links.
if("static" IN_LIST runlap_FIND_COMPONENTS)
  include("${CMAKE_CURRENT_LIST_DIR}/dependencies.cmake")
endif()
include("${CMAKE_CURRENT_LIST_DIR}/runlap-targets.cmake")
