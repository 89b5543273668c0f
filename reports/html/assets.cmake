# Defines what assets.hpp declares. Editing a file in page/ makes the next build do so again.
set(page_source "#include \"reports/html/assets.hpp\"\n")

# The files are joined when the program runs, as compilers limit the length of a literal.
function(embed_page_files name)
    set(joined "std::string()")
    foreach(file IN LISTS ARGN)
        set(path ${CMAKE_CURRENT_LIST_DIR}/page/${file})
        set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${path})
        file(READ ${path} text)
        string(MAKE_C_IDENTIFIER ${file} constant)
        string(APPEND page_source "constexpr const char* ${constant} = R\"embedded(${text})embedded\";\n")
        string(APPEND joined " + ${constant}")
    endforeach()
    set(page_source "${page_source}std::string mailcarve::html::${name}() { return ${joined}; }\n" PARENT_SCOPE)
endfunction()

embed_page_files(style style.css findings.css print.css)
embed_page_files(charts_markup charts.html)
embed_page_files(findings_markup findings.html)
embed_page_files(script base.js store.js words.js query_tokens.js query.js matching.js search.js charts.js filters.js
                 list.js people.js marks.js sanitize.js attachments.js provenance.js message.js main.js)

file(CONFIGURE OUTPUT page_assets.cpp CONTENT "@page_source@" @ONLY)
target_sources(reports PRIVATE ${PROJECT_BINARY_DIR}/page_assets.cpp)
