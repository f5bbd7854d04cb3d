# What the library links. Both the build and the installed package read this file.
find_package(Threads REQUIRED)
find_package(EXPAT REQUIRED)
find_package(fmt REQUIRED)
find_package(BZip2 REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(XCSL_TEXT REQUIRED IMPORTED_TARGET re2 libutf8proc)
pkg_check_modules(XCSL_CODECS REQUIRED IMPORTED_TARGET libisal libzstd liblzma)
