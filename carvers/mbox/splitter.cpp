#include "carvers/mbox/splitter.hpp"

#include <bit>
#include <new>

#include "carvers/mbox/openings.hpp"
#include "engine/base/lanes.hpp"
#include "engine/base/limits.hpp"
#include "engine/mail/structure.hpp"
#include "engine/mail/text/find.hpp"
#include "engine/mail/text/lines.hpp"

namespace mailcarve::mbox {
namespace {

constexpr std::size_t npos = std::string_view::npos;
constexpr std::uint64_t first_window = 32 * kibibyte;
constexpr std::uint64_t farthest_boundary = 64 * mebibyte;

/// The next place from `at` on that may hold a separator: "From " anywhere, or a line that opens nearly so.
/// `at` is not 0.
std::size_t next_candidate(std::string_view text, std::size_t at, char line_break) {
    const auto is_candidate = [&, from = at](std::size_t place) {
        const std::string_view ahead = text.substr(place);
        return ahead.starts_with(separator_word) ||
               (place > from && text[place - 1] == line_break && opens_nearly_with_from(ahead));
    };
    // One flipped bit leaves the F or the r.
    for (; at + lane_count + separator_word.size() <= text.size(); at += lane_count) {
        const LaneMask has_f = lanes_at(&text[at]) == 'F';
        const LaneMask has_r = lanes_at(&text[at + 1]) == 'r';
        const LaneMask opens_line = lanes_at(&text[at - 1]) == static_cast<std::uint8_t>(line_break);
        for (auto bits = bits_of((has_f & has_r) | (opens_line & (has_f | has_r))); bits != 0; bits &= bits - 1) {
            if (const std::size_t place = at + std::countr_zero(bits); is_candidate(place)) return place;
        }
    }
    while (at < text.size() && !is_candidate(at)) ++at;
    return std::min(at, text.size());
}

/// Where the text's unfinished last line starts, if that is what a cut has left of the next message's separator.
std::optional<std::size_t> cut_separator(std::string_view text, const Separator& own, bool needs_blank_line) {
    for (int half = 0; half < 2 && own.line_end == LineEnd::crlf && text.ends_with('\r'); ++half) text.remove_suffix(1);
    const std::size_t at = text.find_last_of("\r\n") + 1;
    const std::string_view fragment = text.substr(at);
    if (at <= own.length || !fragment.starts_with(separator_word) || !could_start_separator(fragment, own.style))
        return {};
    if (needs_blank_line && closing_of(text.substr(0, at)).line_ends < 2) return {};
    // "From here" is as likely to be a sentence.
    return text.starts_with(fragment) || fragment.find_first_of("@:") != npos ? std::optional(at) : std::nullopt;
}

/// The text as far as headers may reach. Separators with no blank line between them would each be read to its end.
std::string_view header_room(std::string_view text) {
    constexpr int most_from_lines = 8;
    int from_lines = 0;
    for (Line line = mail_line_at(text, 0); line.ended && !line.text.empty(); line = mail_line_at(text, line.next)) {
        if (line.text.starts_with(separator_word) && ++from_lines == most_from_lines) return text.substr(0, line.next);
    }
    return text;
}

bool states_length_at(std::string_view text, std::size_t headers) {
    return Headers(text.substr(headers, Hit::reach)).find("Content-Length").has_value();
}

class Splitter {
public:
    Splitter(const ByteSource& file, const Options& options)
        : reader_(file, 256 * kibibyte), far_reader_(file, 0), options_(options) {}

    Runs split() {
        Runs messages;
        for (std::optional<std::uint64_t> at = first_separator(); at && *at < reader_.size();) {
            const Stretch stretch = measure_if_it_fits(*at);
            if (stretch.whole || stretch.length == limits::message_size) messages.push_back({*at, stretch.length});
            at = stretch.whole ? *at + stretch.length : next_separator(*at + stretch.length);
            search_budget_ += stretch.length;
        }
        return messages;
    }

private:
    struct Stretch {
        std::uint64_t length = 0;
        bool whole = false;
    };

    /// An end that Content-Length gives.
    struct StatedEnd {
        std::uint64_t length = 0;       // of the stored message
        bool next_states_none = false;  // the message there has no Content-Length
    };

    /// The message being measured.
    struct Current {
        std::uint64_t offset = 0;
        Separator separator;
        bool has_headers = false;
        std::size_t body = 0;
        bool holds_message = false;
        std::string delimiter;  // "--" and the MIME boundary, while that may still enclose a separator
        std::optional<StatedEnd> counted;
    };

    /// A message that memory does not suffice for is left to be carved, which reads it page by page.
    Stretch measure_if_it_fits(std::uint64_t offset) {
        try {
            return measure(offset);
        } catch (const std::bad_alloc&) {
            return {1, false};
        }
    }

    std::string_view text_at(Run run) { return as_text(reader_.view(run)); }

    std::optional<std::uint64_t> first_separator() {
        const std::string_view text = text_at({0, first_window});
        const std::size_t at = text.find_first_not_of(" \t\r\n", mark_length(text));
        if (at == npos) return std::nullopt;
        const std::string_view ahead = text.substr(at);
        if (opening_separator(ahead, 0)) return at;
        const std::optional<Separator> separator = parse_separator(ahead);
        if (ahead.starts_with(separator_word) && separator && (separator->time || options_.to_the_letter())) return at;
        return std::nullopt;
    }

    /// Picks up again after bytes that are not mail.
    std::optional<std::uint64_t> next_separator(std::uint64_t from) {
        constexpr std::uint64_t step = 256 * kibibyte;
        for (; from < reader_.size(); from += step) {
            const std::uint64_t origin = from - std::min<std::uint64_t>(from, Hit::reach);
            const std::string_view text = text_at(run_between(origin, from + step + Hit::reach));
            for (std::size_t at = text.find(separator_word, from - origin); at < from - origin + step;
                 at = text.find(separator_word, at + 1)) {
                const std::optional<Opening> opening = opening_at(text, at, origin + at);
                if (opening && (opening->footing == Footing::sure || opening->footing == Footing::cuts_word))
                    return origin + at;
            }
        }
        return std::nullopt;
    }

    Stretch measure(std::uint64_t offset) {
        // The separator after a message of the greatest size must be in view too.
        constexpr std::uint64_t last_window = limits::message_size + 128 * kibibyte;
        for (std::uint64_t window = first_window;; window *= 4) {
            window = std::min(window, last_window);
            const std::string_view text = text_at({offset, window});
            const bool is_last = offset + text.size() == reader_.size();
            const std::optional<Stretch> stretch = measure_within(text, offset, is_last);
            if (stretch && stretch->length <= limits::message_size) return *stretch;
            if (stretch || window == last_window) return {limits::message_size, false};
        }
    }

    /// None if the message may go on past `text`.
    std::optional<Stretch> measure_within(std::string_view text, std::uint64_t offset, bool is_last) {
        const std::optional<Separator> separator = parse_separator(text);
        if (!separator) return is_last || text.size() > first_window ? std::optional(Stretch{1, false}) : std::nullopt;
        const Headers headers(header_room(text.substr(separator->length)));
        Current current{offset, *separator, !headers.fields().empty()};
        const std::size_t body = separator->length + headers.body_offset().value_or(0);
        // Where the headers are cut short, those that follow are the next message's, and say nothing of this one.
        if (headers.body_offset() && !options_.flattens(*separator) && !options_.to_the_letter() &&
            find_end(text, body, current) == body) {
            current.body = body;
            current.counted = stated_end(headers, current);
            const std::string_view type = headers.find("Content-Type").value_or("");
            current.holds_message = starts_with_ignoring_case(type, "message/");
            current.delimiter = multipart_delimiter(type);
        }

        if (current.counted) {
            const std::size_t end =
                find_end(text, std::min<std::uint64_t>(current.counted->length, text.size()), current);
            if (!is_last && end + Hit::reach > text.size()) return std::nullopt;
            return Stretch{end, true};
        }

        const std::size_t end = find_end(text, text.size(), current);
        const std::size_t mail = text_length(text.substr(0, end), offset);
        const bool is_binary_part = mail < end && declares_binary(text.substr(0, mail));
        const bool breaks_off = mail < end ? !is_binary_part : is_last && end == text.size();
        if (breaks_off && !options_.to_the_letter()) {
            const auto fragment = cut_separator(text.substr(0, mail), *separator, !options_.flattens(*separator));
            if (fragment) return Stretch{*fragment, true};
        }
        if (mail < end && !is_binary_part && !options_.to_the_letter())
            return Stretch{std::max<std::size_t>(mail, 1), false};
        if (!is_last && end + Hit::reach > text.size()) return std::nullopt;
        return Stretch{end, true};
    }

    /// Content-Length with the blank line after it, if a separator or the file's end follows just there.
    std::optional<StatedEnd> stated_end(const Headers& headers, const Current& current) {
        const std::uint64_t body = current.offset + current.body;
        const std::optional<std::uint64_t> length = content_length(headers.find("Content-Length").value_or(""));
        if (!length || body + *length > reader_.size()) return std::nullopt;
        const std::string_view after = as_text(far_reader_.view({body + *length, Hit::reach}));
        std::size_t at = 0;
        for (int blank = 0; blank < 2 && at < after.size() && is_line_break(after[at]); ++blank) {
            at = mail_line_at(after, at).next;
        }
        if (at == after.size()) return StatedEnd{current.body + *length + at};
        const std::optional<Opening> next = opening_at(after, at, body + *length + at);
        if (!next) return std::nullopt;
        const bool states_none = !states_length_at(after, at + next->separator.length);
        // A length that stops in mid-line may have landed on a quotation.
        const bool opens_line = at > 0 || is_line_break(as_text(far_reader_.view({body + *length - 1, 1})).front());
        if (!opens_line && next->separator.style != current.separator.style) return std::nullopt;
        return StatedEnd{current.body + *length + at, states_none};
    }

    /// The first start before `limit` that ends the message, or else `limit`.
    std::size_t find_end(std::string_view text, std::size_t limit, const Current& current) {
        const std::string_view searched = text.substr(0, limit);
        const char line_break = current.separator.line_end == LineEnd::cr ? '\r' : '\n';
        std::size_t settled = current.body;  // no multipart that is still open began before here
        for (std::size_t at = next_candidate(searched, current.separator.length - 1, line_break); at < limit;
             at = next_candidate(searched, at + 1, line_break)) {
            if (!splits(text, at, current)) continue;
            const std::uint64_t skipped =
                enclosed_length(text.substr(settled, at - std::min(at, settled)), at, current);
            if (skipped == 0) return at;
            at = settled = std::min<std::uint64_t>(at + skipped, limit);
        }
        return limit;
    }

    bool splits(std::string_view text, std::size_t at, const Current& current) const {
        const bool opens_line = is_line_break(text[at - 1]) && text.substr(at).starts_with(separator_word);
        if (options_.to_the_letter()) return opens_line;
        if (current.holds_message && at == current.body) return false;
        const std::optional<Opening> opening = opening_at(text, at, current.offset + at);
        if (opening && follows_announcement(text, at)) return false;
        if (current.counted) return opening && overrules_length(*opening, text, at, current);
        if (opening && opening->has_headers()) return opening->ends(current.separator);
        const bool follows_end = closing_of(text.substr(0, at)).line_ends == 2 || options_.flattens(current.separator);
        if (opening && follows_end && opening->ends(current.separator)) return true;
        // Among messages that have no headers, or where binary data has taken them, a separator like the last counts.
        const std::optional<Separator> next = opens_line ? parse_separator(text.substr(at)) : std::nullopt;
        if (!next || !next->time || next->style != current.separator.style) return false;
        return !current.has_headers ||
               text_length(text.substr(at, Hit::reach), current.offset + at) < next->length + 80;
    }

    /// A wrong Content-Length may land on a later separator. Then a start within it is one of the mailbox's own: it is
    /// later than this one, or it states a length too, or the mailbox is not one whose writer counts.
    static bool overrules_length(const Opening& inner, std::string_view text, std::size_t at, const Current& current) {
        const Separator& next = inner.separator;
        if (inner.footing != Footing::sure || next.style != current.separator.style || at <= current.body) return false;
        if (closing_of(text.substr(0, at)).line_ends < 2 || is_earlier(next, current.separator)) return false;
        return is_later(next, current.separator) || states_length_at(text, at + next.length) ||
               (current.counted && current.counted->next_states_none);
    }

    /// How far past `at` the MIME part that holds it goes on; 0 if it lies in none. `passed` is the body before it.
    std::uint64_t enclosed_length(std::string_view passed, std::size_t at, const Current& current) {
        const std::string& delimiter = current.delimiter;
        const std::size_t last = delimiter.empty() ? npos : find_last_text(passed, delimiter);
        if (last == npos || passed.substr(last + delimiter.size()).starts_with("--")) return 0;
        // A cut-off multipart never goes on, and the search for it is paid from a budget.
        const std::string_view boundary = std::string_view(delimiter).substr(2);
        constexpr std::size_t before = 3;  // a line end and "--"
        std::uint64_t step = 4 * kibibyte;
        for (std::uint64_t done = 0; done < farthest_boundary && step <= search_budget_;) {
            const Run window{current.offset + at + done - before, before + step + boundary.size()};
            const std::string_view ahead = as_text(far_reader_.view(window));
            search_budget_ -= step;
            // Where the boundary is not at the start of a line, another message is declaring it.
            if (const std::size_t found = find_text(ahead, boundary, before); found != npos) {
                const bool goes_on = ahead.substr(found - 2, 2) == "--" && is_line_break(ahead[found - before]);
                return goes_on ? done + found - 2 * before : 0;
            }
            if (ahead.size() < window.length) break;
            done += step;
            step = std::min(2 * step, 128 * kibibyte);
        }
        return 0;
    }

    BufferedReader reader_;
    BufferedReader far_reader_;
    const Options& options_;
    std::uint64_t search_budget_ = 8 * farthest_boundary;
};

}  // namespace

const Flavour* Options::flavour_of(const Separator& separator, const Headers* headers) const {
    const auto found =
        std::ranges::find_if(flavours, [&](const Flavour& f) { return f.recognises(separator, headers); });
    return found == flavours.end() ? nullptr : &*found;
}

bool Options::flattens(const Separator& separator) const {
    const Flavour* flavour = flavour_of(separator, nullptr);
    return flavour != nullptr && flavour->flattens;
}

Runs split_mailbox(const ByteSource& file, const Options& options) { return Splitter(file, options).split(); }

}  // namespace mailcarve::mbox
