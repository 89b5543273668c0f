# -DSANITIZE=address builds everything under ASan and UBSan, with the coverage counters that libFuzzer steers by, so that one
# build serves the tests and the fuzzers. -DSANITIZE=thread builds under TSan. See docs/testing.md.
set(SANITIZE "" CACHE STRING "Sanitizers to build with: address or thread")
if(NOT SANITIZE)
    return()
elseif(NOT CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
    message(FATAL_ERROR "SANITIZE needs Clang: add -DCMAKE_CXX_COMPILER=clang++")
elseif(SANITIZE STREQUAL "address")
    add_compile_options(-fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
    add_link_options(-fsanitize=address,undefined)
    set(CMAKE_CXX_FLAGS_RELEASE "-O1 -gline-tables-only -fno-omit-frame-pointer")
elseif(SANITIZE STREQUAL "thread")
    add_compile_options(-fsanitize=thread)
    add_link_options(-fsanitize=thread)
    # Few tests run in this build, so its time goes on compiling.
    set(CMAKE_CXX_FLAGS_RELEASE "-O0 -gline-tables-only")
else()
    message(FATAL_ERROR "SANITIZE is address or thread, not ${SANITIZE}")
endif()
