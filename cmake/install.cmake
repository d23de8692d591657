include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/runlap)
install(TARGETS runlap_tool)
install(TARGETS runlap_shared runlap_static EXPORT runlap)
install(DIRECTORY include/runlap TYPE INCLUDE)
install(FILES docs/runlap.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES cli/completion.bash RENAME runlap
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(DIRECTORY workflow DESTINATION ${CMAKE_INSTALL_DATADIR}/runlap USE_SOURCE_PERMISSIONS
        PATTERN .snakemake EXCLUDE)
install(FILES README.md CONTRIBUTING.md LICENSE TYPE DOC)
install(DIRECTORY docs TYPE DOC PATTERN runlap.1 EXCLUDE)

install(EXPORT runlap NAMESPACE runlap:: FILE runlap-targets.cmake DESTINATION ${package_dir})
write_basic_package_version_file(runlap-config-version.cmake COMPATIBILITY SameMajorVersion)
configure_file(cmake/runlap-config.cmake.in runlap-config.cmake @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/runlap-config.cmake cmake/dependencies.cmake
              ${PROJECT_BINARY_DIR}/runlap-config-version.cmake DESTINATION ${package_dir})

# The .pc file finds the prefix from its own place, so `cmake --install --prefix` works.
file(RELATIVE_PATH to_include ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(JOIN RUNLAP_MODULES " " private_modules)
configure_file(cmake/runlap.pc.in runlap.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/runlap.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The runlap developers")
set(CPACK_PACKAGE_DESCRIPTION "Builds LF, FL, phi and its inverse from genomes or a run-length BWT,
and streams the text and the suffix, document and LCP arrays.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS
    "libarchive13, libhts3, pkg-config, libbz2-dev, libdivsufsort-dev, libisal-dev, liblzma-dev, libzstd-dev, libxxhash-dev")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS snakemake)
include(CPack)
