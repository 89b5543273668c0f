cmake_minimum_required(VERSION 3.25)
project(mailcarve VERSION 0.3.0 DESCRIPTION "Recovers mail from disk images" LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2")
include(cmake/group_sources.cmake)
include(cmake/sanitizers.cmake)

find_program(CCACHE ccache)
if(CCACHE)
    set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
endif()

find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(Boost REQUIRED COMPONENTS program_options)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
# Each libyal library exports its own copy of shared helpers, and the first loaded wins: keep their order.
# libewf has a larger libbfio of its own, and corrupts memory if part of that is replaced: it goes before libbfio.
pkg_check_modules(LIBS REQUIRED IMPORTED_TARGET
    tsk libewf libbfio libregf libcreg libvshadow libbde
    glib-2.0 libhs sqlite3 libcrypto libargon2 libdeflate)
pkg_check_modules(PACKERS REQUIRED zlib liblzma libzstd libarchive expat)
pkg_check_modules(CHARSETS REQUIRED icu-uc uchardet gumbo)
# Headers only: reports/pdf/library.cpp loads these when a PDF is asked for.
pkg_check_modules(DRAWING REQUIRED pangocairo cairo-pdf)

# Designated initializers leave out the members whose defaults are wanted.
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers -Werror)

# Every source file under a layer's folder belongs to it, so a new format or report needs no line here.
function(add_layer name)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${name}/*.cpp)
    add_library(${name} STATIC ${sources})
    target_link_libraries(${name} PUBLIC ${ARGN})
    group_sources(${name})
endfunction()

add_layer(engine PkgConfig::LIBS ${CHARSETS_LINK_LIBRARIES} fmt::fmt nlohmann_json::nlohmann_json Threads::Threads)
target_link_libraries(engine PUBLIC ${PACKERS_LINK_LIBRARIES} bz2)
target_include_directories(engine PUBLIC ${PROJECT_SOURCE_DIR})
add_layer(carvers engine)
add_layer(reports engine gobject-2.0 ${CMAKE_DL_LIBS})
target_include_directories(reports SYSTEM PRIVATE ${DRAWING_INCLUDE_DIRS})
include(reports/html/assets.cmake)

file(GLOB cli_sources CONFIGURE_DEPENDS cli/*.cpp)
add_executable(mailcarve ${cli_sources})
target_compile_definitions(mailcarve PRIVATE MAILCARVE_VERSION="${PROJECT_VERSION}")
target_link_libraries(mailcarve PRIVATE carvers reports Boost::program_options)
group_sources(mailcarve)

include(cmake/install.cmake)
include(cmake/package.cmake)

option(BUILD_TESTING "Build the tests" ON)
if(BUILD_TESTING)
    enable_testing()
    add_subdirectory(tests)
    add_executable(measure_joins corpus/weights/measure_joins.cpp)
    target_link_libraries(measure_joins PRIVATE carvers)
endif()
