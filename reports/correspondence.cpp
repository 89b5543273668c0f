#include "reports/correspondence.hpp"

#include <fmt/core.h>

#include "engine/mail/text/safe_text.hpp"
#include "reports/csv_cell.hpp"
#include "reports/json_writer.hpp"

namespace mailcarve {
namespace {

std::optional<std::string> converted(const std::optional<std::string>& time, const std::optional<TimeZone>& zone) {
    return time ? std::optional(iso_in(*time, zone)) : std::nullopt;
}

}  // namespace

void write_exchanges_table(std::span<const Exchange> rows, const std::optional<TimeZone>& zone, const Output& out) {
    constexpr std::string_view line = "{:>8}  {:>8}  {:<10.10}  {:<10.10}  {:<32}  {}\n";
    out(fmt::format(line, "MESSAGES", "FINDINGS", "FIRST", "LAST", "FROM", "TO"));
    for (const Exchange& row : rows) {
        out(fmt::format(line, row.messages, row.findings, printable(converted(row.first, zone).value_or("-")),
                        printable(converted(row.last, zone).value_or("-")), printable(row.from), printable(row.to)));
    }
}

void write_exchanges_jsonl(std::span<const Exchange> rows, const std::optional<TimeZone>& zone, const Output& out) {
    for (const Exchange& row : rows) {
        JsonWriter json;
        json.begin_object();
        json.member("from", row.from);
        json.member("to", row.to);
        json.member("messages", row.messages);
        json.member("findings", row.findings);
        json.member("first", converted(row.first, zone));
        json.member("last", converted(row.last, zone));
        json.end_object();
        out(json.text() + "\n");
    }
}

void write_exchanges_csv(std::span<const Exchange> rows, const std::optional<TimeZone>& zone, const Output& out) {
    out("from,to,messages,findings,first,last\r\n");
    for (const Exchange& row : rows) {
        out(fmt::format("{},{},{},{},{},{}\r\n", text_cell(row.from), text_cell(row.to), row.messages, row.findings,
                        text_cell(converted(row.first, zone)), text_cell(converted(row.last, zone))));
    }
}

}  // namespace mailcarve
