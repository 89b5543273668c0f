#include "engine/review/keywords.hpp"

#include <fmt/core.h>

#include <cerrno>
#include <cstring>
#include <fstream>

#include "cli/case_argument.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/filters.hpp"
#include "engine/base/error.hpp"
#include "engine/extraction/file_charset.hpp"
#include "engine/mail/text/rtf.hpp"
#include "engine/review/search.hpp"
#include "reports/csv_cell.hpp"
#include "reports/json_writer.hpp"

namespace mailcarve::cli {
namespace {

/// It may be a pipe.
std::string text_of_list(const std::string& path) {
    std::ifstream file(path, std::ios::binary);
    std::string saved(mebibyte + 1, '\0');
    if (file.read(saved.data(), std::ssize(saved))) throw Error(path + ": a keyword list may have at most 1 MiB");
    if (!file.eof()) throw Error(path + ": " + std::strerror(errno));
    saved.resize(file.gcount());
    if (is_rtf(saved)) return rtf_to_text(saved);
    const bool is_document = saved.starts_with("%PDF-") || saved.starts_with("PK\3\4");
    std::optional<std::string> text = is_document ? std::nullopt : extraction::text_in_file(saved);
    if (!text) throw Error(path + ": not a text file; save the list as plain text, with one term a line");
    return *std::move(text);
}

std::string keyword_row(const Keyword& keyword, std::string_view format) {
    if (format == "csv") return fmt::format("{},{},{}\r\n", text_cell(keyword.term), keyword.findings, keyword.unique);
    if (format == "table")
        return fmt::format("{:>8}  {:>8}  {}\n", keyword.findings, keyword.unique, printable(keyword.term));
    JsonWriter json;
    json.begin_object();
    json.member("term", keyword.term);
    json.member("findings", keyword.findings);
    json.member("unique", keyword.unique);
    json.end_object();
    return json.text() + "\n";
}

ExitStatus run_keywords(const Arguments& arguments) {
    const Filter filter = read_filter(arguments);
    const CaseReader reader = open_case(arguments);
    const std::string path = arguments.text("LIST"), format = arguments.text("format");
    KeywordList list = read_keywords(text_of_list(path));
    if (list.keywords.empty() && list.all_valid) throw Error(path + ": the list holds no term");
    warn_about(filter, reader);
    for (const std::string& note : list.notes) warn(fmt::format("{}, {}", path, note));
    if (!filter.search) {
        for (const std::string& limit : limits_of_search(reader.database())) warn(limit);
    }

    const FindingIds ids = reader.selection(filter);
    const std::uint64_t met = count_keywords(reader.database(), ids, list.keywords);
    if (format == "csv") print("term,findings,unique\r\n");
    if (format == "table") print("FINDINGS    UNIQUE  TERM\n");
    for (const Keyword& keyword : list.keywords) print(keyword_row(keyword, format));
    if (format == "table")
        print(fmt::format("\nMet by at least one term: {} of {}.\n", met, counted(ids.size(), "finding")));
    return list.all_valid ? ExitStatus::done : ExitStatus::damage_found;
}

}  // namespace

Command keywords_command() {
    return {
        .name = "keywords",
        .summary = "Count the findings that each term of a keyword list meets",
        .usage = "CASE LIST [--format table|jsonl|csv] [filters]",
        .example = "mailcarve keywords case.db terms.txt --unique",
        .positionals = {case_argument, {.name = "LIST", .help = "a text file with one query a line"}},
        .options = with_filter_options({listing_format_option()}),
        .run = run_keywords,
    };
}

}  // namespace mailcarve::cli
