# What `cmake --install` copies, and the Debian package that `cpack` makes of it.

set(generated ${PROJECT_BINARY_DIR}/cli)
set(data ${CMAKE_INSTALL_DATADIR})
install(TARGETS xcsl-stream)
install(PROGRAMS ${PROJECT_BINARY_DIR}/xcsl-cluster TYPE BIN)
install(FILES ${generated}/xcsl-stream.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${generated}/xcsl-stream.bash DESTINATION ${data}/bash-completion/completions RENAME xcsl-stream)
install(FILES ${generated}/_xcsl-stream DESTINATION ${data}/zsh/vendor-completions)
install(FILES ${generated}/xcsl-stream.fish DESTINATION ${data}/fish/vendor_completions.d)
install(FILES README.md LICENSE TYPE DOC)
install(DIRECTORY docs examples TYPE DOC)

include(CMakePackageConfigHelpers)
set(config ${CMAKE_INSTALL_LIBDIR}/cmake/xcsl)
write_basic_package_version_file(xcsl-config-version.cmake COMPATIBILITY SameMajorVersion)
install(TARGETS xcsl xcsl_stream xcsl_plan xcsl_buffer EXPORT xcsl-targets)
install(EXPORT xcsl-targets NAMESPACE xcsl:: DESTINATION ${config})
install(FILES stream/public/xcsl-config.cmake stream/public/xcsl-dependencies.cmake
  ${PROJECT_BINARY_DIR}/xcsl-config-version.cmake DESTINATION ${config})
install(DIRECTORY stream/public/xcsl TYPE INCLUDE)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The xcsl-stream maintainers" CACHE STRING "The package's Maintainer field")
set(CPACK_PACKAGE_DESCRIPTION
  "Checks XML against XML Schema, DTD, XCSL, Schematron or XTC rules in one\npass and under a memory cap. With a static C++ library.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION text)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# It is loaded when an archive is met, which the search for linked libraries cannot see.
set(CPACK_DEBIAN_PACKAGE_DEPENDS libarchive13)
# Only programs that link the library need these.
set(CPACK_DEBIAN_PACKAGE_SUGGESTS
  "libbz2-dev, libexpat1-dev, libfmt-dev, libisal-dev, liblzma-dev, libre2-dev, libutf8proc-dev, libzstd-dev, pkg-config")
string(APPEND CPACK_DEBIAN_PACKAGE_SUGGESTS ", python3-distributed") # for xcsl-cluster
include(CPack)
