#include <array>

#include "engine/mail/text/safe_text.hpp"
#include "engine/mail/text/utf8.hpp"
#include "reports/listing.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t column_count = 9;
using Row = std::array<std::string, column_count>;

// Fixed, so that the first line is printed before the last is read.
constexpr std::array<std::size_t, column_count> widths = {7, 11, 8, 10, 12, 14, 12, 24, 60};

/// Terminal cells, near enough to keep columns straight. wcwidth() would follow the locale.
std::size_t width_of(char32_t code) {
    const auto within = [code](char32_t first, char32_t last) { return code >= first && code <= last; };
    if (within(0x300, 0x36F) || within(0x200B, 0x200F) || within(0xFE00, 0xFE0F)) return 0;
    const bool wide = within(0x1100, 0x115F) || within(0x2E80, 0xA4CF) || within(0xAC00, 0xD7A3) ||
                      within(0xF900, 0xFAFF) || within(0xFF01, 0xFF60) || within(0x1F300, 0x1FAFF) ||
                      within(0x20000, 0x3FFFD);
    return wide ? 2 : 1;
}

/// Padded or cut to `width` cells.
std::string fitted(std::string_view raw, std::size_t width) {
    const std::string text = printable(raw);
    std::size_t used = 0;
    std::size_t kept = 0;  // bytes that leave room for an ellipsis
    std::size_t kept_width = 0;
    for (std::size_t at = 0; at < text.size();) {
        const Utf8Character next = first_character(std::string_view(text).substr(at));
        at += next.length;
        used += width_of(next.code);
        if (used > width) return text.substr(0, kept) + "…" + std::string(width - kept_width - 1, ' ');
        if (used == width) continue;
        kept = at;
        kept_width = used;
    }
    return text + std::string(width - used, ' ');
}

std::string line_of(const Row& row) {
    // An id is never cut.
    std::string line = std::string(widths[0] - std::min(widths[0], row[0].size()), ' ') + row[0];
    for (std::size_t column = 1; column < column_count; ++column) line += "  " + fitted(row[column], widths[column]);
    line.erase(line.find_last_not_of(' ') + 1);
    return line;
}

Row row_of(const StoredFinding& stored, const std::optional<TimeZone>& zone) {
    constexpr std::size_t day_length = 10;
    const Finding& finding = stored.finding;
    return {std::to_string(stored.id),
            iso_in(stored.effective_date().value_or("-"), zone).substr(0, day_length) +
                (stored.is_dated_by_container() ? "*" : ""),
            finding.format,
            std::string(name_of(finding.integrity)),
            std::string(name_of(finding.allocation)),
            std::string(stored.status ? name_of(*stored.status) : "-"),
            finding.folder.value_or("-"),
            stored.mail.from.value_or("-"),
            stored.mail.subject.value_or("-")};
}

/// What follows the subject: the tags, and the attachments in which the search hit.
std::string remarks_on(const StoredFinding& stored) {
    std::string text;
    for (const std::string& tag : stored.tags) text += "  +" + tag;
    for (const std::size_t position : stored.matched_attachments) {
        if (position >= stored.attachments.size()) continue;
        const Attachment& file = stored.attachments[position];
        text += "  [in " + (file.name.empty() ? file.type : file.name) + "]";
    }
    return printable(text);
}

}  // namespace

bool write_table(const CaseReader& reader, const Output& out, const Filter& filter) {
    out(line_of({"ID", "DATE", "FORMAT", "INTEGRITY", "ALLOCATION", "STATUS", "FOLDER", "FROM", "SUBJECT"}) + "\n");
    bool starred = false;
    reader.for_each_finding(filter, Content::omit, [&](const StoredFinding& stored) {
        starred |= stored.is_dated_by_container();
        out(line_of(row_of(stored, filter.zone)) + remarks_on(stored) + "\n");
    });
    return starred;
}

}  // namespace mailcarve
