#include "carvers/mbox/extent.hpp"

#include <fmt/core.h>

#include "carvers/mbox/dialect.hpp"
#include "carvers/mbox/openings.hpp"
#include "engine/mail/structure.hpp"
#include "engine/mail/text/find.hpp"

namespace mailcarve::mbox {
namespace {

constexpr std::size_t npos = std::string_view::npos;

void note(Reading& reading, Integrity at_best, Anomaly anomaly) {
    reading.anomalies.push_back(std::move(anomaly));
    reading.at_best = std::max(reading.at_best, at_best);
}

/// Where the last line that opens a MIME part or closes the multipart starts, and whether it closes it.
std::pair<std::size_t, bool> last_delimiter(const StoredMessage& message) {
    const std::string delimiter = multipart_delimiter(message.headers.find("Content-Type").value_or(""));
    const std::size_t at = delimiter.empty() ? npos : find_last_text(message.text, delimiter);
    return {at, at != npos && message.text.substr(at + delimiter.size()).starts_with("--")};
}

/// How far the message's multipart is seen to go on, so that a From_ line before there lies in one of its parts.
std::size_t parts_end(const StoredMessage& message, std::size_t prefix) {
    const std::string delimiter = multipart_delimiter(message.headers.find("Content-Type").value_or(""));
    if (delimiter.empty() || !message.headers.body_offset()) return 0;
    const std::string_view boundary = std::string_view(delimiter).substr(2);
    const std::size_t body = prefix + message.headers.body_offset().value_or(0);
    std::size_t end = 0;
    for (std::size_t at = find_text(message.text, boundary, body); at != npos;
         at = find_text(message.text, boundary, at + boundary.size())) {
        const std::string_view before = message.text.substr(0, at);
        // Another message declares the same boundary.
        if (before.ends_with("boundary=") || before.ends_with("boundary=\"")) break;
        if (before.ends_with("\n--") || before.ends_with("\r--")) end = at;
    }
    return end;
}

void check_content_length(const StoredMessage& message, const Context& context, Reading& reading) {
    const std::string_view stored = message.text;
    const std::optional<std::string_view> field = message.headers.find("Content-Length");
    const std::optional<std::uint64_t> stated = content_length(field.value_or(""));
    if (!message.headers.body_offset()) return;
    if (!field) reading.habits |= states_no_length;
    if (!field || !stated || !context.has_end || context.has_gap) return;
    const std::size_t body = stored.size() - reading.framing.prefix - message.headers.body_offset().value_or(0);
    if (*stated <= body && body - *stated <= 4 && trimmed(stored.substr(stored.size() - (body - *stated))).empty()) {
        reading.habits |= states_length;
        // Writers differ on whether the closing blank line is counted; one that is not is never the message's.
        if (*stated < body) reading.framing.suffix = closing_of(stored).last_length;
        return;
    }
    Integrity at_best = Integrity::verified;
    if (*stated > body && counts_bodies(context.mailbox)) at_best = Integrity::complete;
    if (*stated > body && closing_of(stored).line_ends < 2) at_best = Integrity::partial;
    note(reading, at_best,
         {"content-length-mismatch", static_cast<std::uint64_t>(field->data() - stored.data()),
          fmt::format("Content-Length is {}, but the body has {} bytes", *stated,
                      body - std::min<std::size_t>(body, reading.framing.suffix))});
}

/// An editor may leave out a file's last line end. A message that stops so anywhere else was cut.
void check_last_line(const StoredMessage& message, const Context& context, Reading& reading) {
    const auto [delimiter, closes] = last_delimiter(message);
    const bool is_cut = context.is_followed || !message.headers.body_offset() || (delimiter != npos && !closes);
    note(reading, is_cut ? Integrity::partial : Integrity::verified,
         {"last-line-unfinished", message.text.size(), "the message stops in the middle of a line"});
}

/// Whether a From_ line that the splitter took as text may have been a start after all.
bool is_doubtful(const Opening& inner, std::size_t at, const StoredMessage& message, const Separator& own,
                 const Context& context, Habits own_habits) {
    const Separator& next = inner.separator;
    const bool is_alike = next.style == own.style;
    if (next.is_git() || follows_announcement(message.text, at)) return false;
    if ((own_habits & states_length) == 0) {
        if (inner.footing == Footing::cuts_word) return true;
        // The body of a message/rfc822 may open with its own separator.
        const bool opens_body = at == own.length + message.headers.body_offset().value_or(0);
        if (inner.footing == Footing::sure && opens_body) return false;
        return is_alike && !is_earlier(next, own);
    }
    // Content-Length reaches past it. That settles it only where the mailbox's writer counts every body.
    if (inner.footing != Footing::sure) return false;
    if (!counts_bodies(context.mailbox | own_habits)) return true;
    if (!is_alike) return false;
    const bool counts_itself =
        Headers(message.text.substr(at + next.length, Hit::reach)).find("Content-Length").has_value();
    return counts_itself || !(is_earlier(next, own) || context.is_followed);
}

}  // namespace

void check_extent(const StoredMessage& message, const Context& context, Reading& reading) {
    if (message.separator && !message.flattened) check_content_length(message, context, reading);
    if (!context.has_end) return;
    if (message.separator && trimmed(message.text.substr(message.separator->length)).empty()) {
        return note(reading, Integrity::partial, {"message-empty", 0, "nothing follows the separator"});
    }
    const int line_ends = closing_of(message.text).line_ends;
    if (line_ends == 2 && !message.flattened) reading.habits |= closes_with_blank_line;
    if ((reading.habits & states_length) != 0) return;
    if (line_ends == 0 && (context.is_followed || !message.flattened)) check_last_line(message, context, reading);
    if (line_ends == 1 && context.is_followed && !message.flattened &&
        (context.mailbox & closes_with_blank_line) != 0 && !last_delimiter(message).second) {
        note(reading, message.headers.body_offset() ? Integrity::complete : Integrity::partial,
             {"blank-line-missing", message.text.size(),
              "the blank line that closes the mailbox's other messages is missing, so this one may have been cut"});
    }
}

void check_inner_separators(const StoredMessage& message, const Context& context, Reading& reading) {
    if (!message.separator) return;
    const std::string_view text = message.text;
    std::size_t at = find_text(text, separator_word, message.separator->length);
    if (at != npos) at = find_text(text, separator_word, std::max(at, parts_end(message, message.separator->length)));
    for (; at != npos; at = find_text(text, separator_word, at + 1)) {
        constexpr std::uint64_t off_any_sector = 1;
        const std::optional<Opening> inner = opening_at(text, at, off_any_sector);
        if (!inner || !is_doubtful(*inner, at, message, *message.separator, context, reading.habits)) continue;
        return note(reading, Integrity::complete,
                    {"separator-in-text", at, "a From_ line here was read as text, but may open another message"});
    }
}

}  // namespace mailcarve::mbox
