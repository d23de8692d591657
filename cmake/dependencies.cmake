# Also installed, for programs that link the static library.
set(THREADS_PREFER_PTHREAD_FLAG ON)
find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
set(RUNLAP_MODULES libdivsufsort libdivsufsort64 libisal liblzma libzstd libxxhash)
if(NOT TARGET PkgConfig::RUNLAP_DEPENDENCIES)
  pkg_check_modules(RUNLAP_DEPENDENCIES REQUIRED IMPORTED_TARGET GLOBAL ${RUNLAP_MODULES})
  # Debian's libbz2 has no pkg-config file.
  find_package(BZip2 REQUIRED)
  target_include_directories(PkgConfig::RUNLAP_DEPENDENCIES INTERFACE ${BZIP2_INCLUDE_DIRS})
  target_link_libraries(PkgConfig::RUNLAP_DEPENDENCIES INTERFACE ${BZIP2_LIBRARIES})
endif()
