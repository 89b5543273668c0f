#include "reports/production/table_file.hpp"

#include "engine/base/text.hpp"
#include "engine/mail/text/safe_text.hpp"

namespace mailcarve::production {
namespace {

/// Control characters other than tabs and line ends are spelled out, character 20 among them.
std::string cell_text(const std::string& value) {
    std::string text = printable_lines(value);
    if (text.ends_with('\n') && !is_line_break(value.back())) text.pop_back();
    return text;
}

}  // namespace

GrowingFile::GrowingFile(Destination& destination, std::string name)
    : destination_(destination), name_(std::move(name)) {
    destination.create(name_);
}

void GrowingFile::add(std::string_view text) {
    pending_ += text;
    if (pending_.size() >= mebibyte) flush();
}

void GrowingFile::flush() {
    hasher_.update(as_bytes(pending_));
    destination_.append(name_, pending_);
    pending_.clear();
}

std::string GrowingFile::finish() {
    flush();
    return hasher_.finish();
}

std::string dat_row(std::span<const std::string> values) {
    constexpr std::string_view quote = "\u00FE", line_end = "\u00AE";
    std::string row;
    for (const std::string& value : values) {
        row.append(row.empty() ? "" : "\x14").append(quote);
        const std::string text = cell_text(value);
        for (std::string_view rest = text; !rest.empty();) {
            const bool is_quote = rest.starts_with(quote), is_mark = rest.starts_with(line_end);
            // The format has no way to tell its own mark from the sign for a registered name.
            row += is_quote ? "\u00FE\u00FE" : is_mark ? "(R)" : rest.front() == '\n' ? line_end : rest.substr(0, 1);
            rest.remove_prefix(is_quote || is_mark ? 2 : 1);
        }
        row += quote;
    }
    return row + "\r\n";
}

std::string csv_row(std::span<const std::string> values) {
    std::string row;
    for (const std::string& value : values) {
        const std::string text = cell_text(value);
        row += row.empty() ? "\"" : ",\"";
        // Or a spreadsheet would run it as a formula.
        if (trimmed(text).find_first_of("=+-@") == 0) row += '\'';
        for (const char c : text) row.append(c == '"' ? 2 : 1, c);
        row += '"';
    }
    return row + "\r\n";
}

}  // namespace mailcarve::production
