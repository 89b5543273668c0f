find_package(GTest REQUIRED)
include(GoogleTest)

# Ahead of -O0, as fuzz targets are run by the million.
if(NOT SANITIZE STREQUAL "thread")
    add_subdirectory(fuzz)
endif()

# Tests spend their time in the product, and compile three times as fast unoptimised.
add_compile_options(-O0)

# A sanitizer cannot start under a cap on address space, so tests that set one ask MAILCARVE_SANITIZED.
add_compile_definitions(MAILCARVE_SANITIZED=$<BOOL:${SANITIZE}>)
if(SANITIZE)
    # CMake puts an "emulator" in front of each test's command, and so every test is watched.
    add_compile_options(-fno-sanitize=fuzzer-no-link)
    set(watcher ${CMAKE_CURRENT_SOURCE_DIR}/support/watch_sanitizers)
    set(CMAKE_CROSSCOMPILING_EMULATOR ${watcher})
endif()

file(GLOB support_sources CONFIGURE_DEPENDS support/*.cpp)
add_library(test_support STATIC ${support_sources})
target_link_libraries(test_support PUBLIC carvers reports GTest::gtest_main)
group_sources(test_support)

# One test program per folder of *_test.cpp files: tests/engine/mail becomes engine_mail_tests.
file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *_test.cpp)
if(SANITIZE STREQUAL "thread")
    set(test_sources cli/threads_test.cpp engine/base/base_test.cpp engine/scan/pass_test.cpp)
endif()
foreach(source IN LISTS test_sources)
    cmake_path(GET source PARENT_PATH folder)
    string(REPLACE "/" "_" program "${folder}_tests")
    if(NOT TARGET ${program})
        add_executable(${program})
        list(APPEND programs ${program})
        target_link_libraries(${program} PRIVATE test_support)
        gtest_discover_tests(${program} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 120)
    endif()
    target_sources(${program} PRIVATE ${source})
endforeach()
foreach(program IN LISTS programs)
    group_sources(${program})
endforeach()

# An independent reader of MIME.
pkg_check_modules(GMIME REQUIRED IMPORTED_TARGET gmime-3.0)
target_link_libraries(cli_tests PRIVATE PkgConfig::GMIME)

# These run the program itself.
add_dependencies(cli_tests mailcarve)
target_compile_definitions(cli_tests PRIVATE MAILCARVE_PROGRAM="$<TARGET_FILE:mailcarve>"
                                             MAILCARVE_CORPUS="${PROJECT_SOURCE_DIR}/corpus")

# These try the page's script, in which a sanitizer has no part. Debian's Python has the module that drives Firefox.
if(NOT SANITIZE)
    foreach(browser Chromium Firefox)
        add_test(NAME HtmlReport.In${browser} COMMAND /usr/bin/python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/reports/html_test.py
                                                      $<TARGET_FILE:mailcarve> ${browser})
        set_tests_properties(HtmlReport.In${browser} PROPERTIES TIMEOUT 600)
    endforeach()
endif()
