# The Debian package. Anyone else who publishes it names themselves with -DCPACK_PACKAGE_CONTACT='Name <address>'.
set(CPACK_PACKAGE_CONTACT "Mailcarve maintainers <maintainers@users.noreply.mailcarve.example>"
    CACHE STRING "The package's maintainer")

set(CPACK_GENERATOR DEB)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "forensic recovery of mail from disk images")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "mailcarve finds mbox, Eudora, Netscape and mcff mail in live files, deleted
files and free space, joins messages that lie in scattered pieces, and records
where each byte came from in an SQLite case. It searches and exports that mail,
writes HTML and PDF reports, and validates and repairs damaged mail files.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_COMPRESSION_TYPE xz)
set(CPACK_DEBIAN_PACKAGE_SECTION admin)

set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# What dpkg-shlibdeps cannot see: reports/pdf loads this library when it is needed, and names these fonts.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "libpangocairo-1.0-0, fonts-dejavu-core, tzdata")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "fonts-vlgothic, poppler-utils")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "bash-completion, fonts-noto-cjk, fonts-noto-core, sqlite3")

set(CPACK_PRE_BUILD_SCRIPTS ${PROJECT_SOURCE_DIR}/packaging/debian_policy.cmake)
include(CPack)
