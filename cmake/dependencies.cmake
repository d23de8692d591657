# Also installed, for programs that link the static library. RUNLAP_MODULES lists its pkg-config modules.

# Defines PkgConfig::RUNLAP_DEPENDENCIES if all are found. `mode` is REQUIRED or QUIET.
macro(runlap_find_dependencies mode)
  set(THREADS_PREFER_PTHREAD_FLAG ON)
  find_package(Threads ${mode})
  find_package(PkgConfig ${mode})
  find_package(BZip2 ${mode}) # Debian's has no pkg-config file
  if(Threads_FOUND AND PKG_CONFIG_FOUND AND BZIP2_FOUND AND NOT TARGET PkgConfig::RUNLAP_DEPENDENCIES)
    pkg_check_modules(RUNLAP_DEPENDENCIES ${mode} IMPORTED_TARGET GLOBAL ${RUNLAP_MODULES})
    if(RUNLAP_DEPENDENCIES_FOUND)
      target_include_directories(PkgConfig::RUNLAP_DEPENDENCIES INTERFACE ${BZIP2_INCLUDE_DIRS})
      target_link_libraries(PkgConfig::RUNLAP_DEPENDENCIES INTERFACE ${BZIP2_LIBRARIES} ${CMAKE_DL_LIBS})
    endif()
  endif()
endmacro()
