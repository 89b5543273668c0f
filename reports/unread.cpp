#include "reports/unread.hpp"

#include <fmt/core.h>

#include "engine/mail/text/safe_text.hpp"
#include "reports/csv_cell.hpp"
#include "reports/fields.hpp"
#include "reports/json_writer.hpp"

namespace mailcarve {
namespace {

std::string digits_of(std::optional<std::uint64_t> number, std::string_view unknown) {
    return number ? std::to_string(*number) : std::string(unknown);
}

std::string place_and_reason(const StoredUnread& row) {
    std::string text = row.evidence.value_or("");
    if (row.path && row.path != row.evidence) text += ": " + *row.path;
    if (row.finding_id) text += fmt::format(", finding {}", *row.finding_id);
    return printable(text + (text.empty() ? "" : ": ") + row.reason);
}

}  // namespace

void write_unread_table(std::span<const StoredUnread> rows, const Output& out) {
    constexpr std::string_view line = "{:<17}  {:>13}  {:>13}  {}\n";
    if (!rows.empty()) out(fmt::format(line, "KIND", "OFFSET", "LENGTH", "WHERE AND WHY"));
    for (const StoredUnread& row : rows) {
        out(fmt::format(line, printable(row.kind), digits_of(row.offset, "-"), digits_of(row.length, "-"),
                        place_and_reason(row)));
    }
}

void write_unread_jsonl(std::span<const StoredUnread> rows, const Output& out) {
    for (const StoredUnread& row : rows) {
        JsonWriter json;
        json.begin_object();
        json.member("evidence", row.evidence);
        json.member("path", row.path);
        json.member("offset", row.offset);
        json.member("length", row.length);
        json.member("kind", row.kind);
        json.member("reason", row.reason);
        json.member("finding", row.finding_id);
        json.end_object();
        out(json.text() + "\n");
    }
}

void write_unread_csv(std::span<const StoredUnread> rows, const Output& out) {
    out("evidence,path,offset,length,kind,reason,finding\r\n");
    for (const StoredUnread& row : rows) {
        out(fmt::format("{},{},{},{},{},{},{}\r\n", text_cell(row.evidence), text_cell(row.path),
                        digits_of(row.offset, ""), digits_of(row.length, ""), text_cell(row.kind),
                        text_cell(row.reason), digits_of(row.finding_id, "")));
    }
}

std::string describe(const StoredUnread& row) {
    if (!row.offset) return place_and_reason(row);
    return fmt::format("{} ({})", place_and_reason(row),
                       row.length ? place_of({*row.offset, *row.length}) : fmt::format("at offset {}", *row.offset));
}

std::string list_kinds(const std::map<std::string, std::uint64_t>& counts) {
    std::vector<std::pair<std::string, std::uint64_t>> kinds(counts.begin(), counts.end());
    std::ranges::stable_sort(kinds, std::greater(), [](const auto& kind) { return kind.second; });
    std::string text;
    for (const auto& [kind, count] : kinds)
        text += fmt::format("{}{} {}", text.empty() ? "" : ", ", count, printable(kind));
    return text;
}

std::vector<std::string> limits_of_inventory(std::span<const StoredScan> scans) {
    std::vector<std::string> limits;
    for (const StoredScan& scan : scans) {
        if (scan.is_of_format_1()) {
            limits.push_back(
                fmt::format("Scan {} was made by version {}, which did not list the archives, stores and "
                            "encrypted data that it could not read.",
                            scan.id, scan.info.version));
        }
        const auto scope = scan.info.options.find("scope");
        if (scope != scan.info.options.end() && scope->second != "all")
            limits.push_back(fmt::format("Scan {} searched only {} space.", scan.id, printable(scope->second)));
    }
    return limits;
}

}  // namespace mailcarve
