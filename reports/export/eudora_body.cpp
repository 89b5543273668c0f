#include "reports/export/eudora_body.hpp"

#include <vector>

#include "engine/base/text.hpp"
#include "engine/mail/utf8.hpp"

namespace mailcarve {
namespace {

struct Wrapper {
    std::string_view tag, opening, closing, type;
};

/// Where a body has several, the first decides its type.
constexpr Wrapper wrappers[] = {
    {"x-html", "<x-html>", "</x-html>", "text/html"},
    {"x-rich", "<x-rich>", "</x-rich>", "text/enriched"},
    {"x-flowed", "<x-flowed>", "</x-flowed>", "text/plain; format=flowed"},
};
constexpr const Wrapper* html_wrapper = wrappers;
constexpr const Wrapper* no_wrapper = std::end(wrappers);

const Wrapper* wrapper_opening(std::string_view text) {
    return std::ranges::find_if(wrappers, [&](const Wrapper& w) { return starts_with_ignoring_case(text, w.opening); });
}

struct Stretch {
    const Wrapper* wrapper;
    std::string_view text;
};

/// A wrapper opens at the start of a line. One that never closes, in a cut message, runs to the end.
std::vector<Stretch> split_at_wrappers(std::string_view body) {
    const std::string lower = lowered(body);
    std::vector<Stretch> stretches;
    std::size_t plain = 0;
    for (std::size_t at = std::min(body.find_first_not_of(" \t\n"), body.size()); at < body.size();) {
        const Wrapper* wrapper = wrapper_opening(body.substr(at));
        if (wrapper == no_wrapper) {
            at = line_at(body, at).next;
            continue;
        }
        stretches.push_back({no_wrapper, body.substr(plain, at - plain)});
        const std::size_t end = std::min(lower.find(wrapper->closing, at), body.size());
        std::string_view text = body.substr(at, end - at).substr(wrapper->opening.size());
        if (text.starts_with("<!x-stuff-for-pete")) text.remove_prefix(text.find('>') + 1);
        if (text.starts_with('\n')) text.remove_prefix(1);
        stretches.push_back({wrapper, text});
        plain = at = std::min(end + wrapper->closing.size(), body.size());
    }
    stretches.push_back({no_wrapper, body.substr(plain)});
    std::erase_if(stretches, [](const Stretch& stretch) { return trimmed(stretch.text).empty(); });
    return stretches;
}

std::string as_html(std::string_view text) {
    std::string html = "<pre style=\"white-space: pre-wrap\">";
    for (const char& c : text) html += c == '<' ? "&lt;" : c == '&' ? "&amp;" : std::string_view(&c, 1);
    return html + "</pre>\n";
}

bool is_base64(std::string_view body) {
    // A mailing list may have added a footer, and damage may follow: the first line tells.
    const std::string_view line = trimmed(line_at(trimmed(body), 0).text);
    const bool whole_groups = line.size() % 4 == 0 || line.size() >= 60;
    return whole_groups && std::ranges::all_of(line, [](char c) {
               return is_letter(c) || is_digit(c) || c == '+' || c == '/' || c == '=';
           });
}

/// Decoded text can hold "=41" by chance. It takes an escape that an encoder needs, and none that is malformed.
bool is_quoted_printable(std::string_view body) {
    constexpr std::string_view hex_digits = "0123456789ABCDEF";
    bool needed = false;
    for (std::size_t at = body.find('='); at != std::string_view::npos; at = body.find('=', at + 1)) {
        const std::string_view code = body.substr(at + 1, 2);
        if (code.size() < 2 || code[0] == '\n') {
            needed = true;
        } else if (code.find_first_not_of(hex_digits) != std::string_view::npos) {
            return false;
        } else {
            needed |= code[0] >= '8' || code == "3D" || code == "20";
        }
    }
    return is_ascii(body) && (needed || body.find('=') == std::string_view::npos);
}

}  // namespace

bool starts_with_wrapper(std::string_view body) { return wrapper_opening(trimmed(body)) != no_wrapper; }

UnwrappedBody unwrap_body(std::string_view body) {
    const std::vector<Stretch> stretches = split_at_wrappers(body);
    const Wrapper* ruling = wrapper_opening(trimmed(body));
    for (const Stretch& stretch : stretches) ruling = std::min(ruling, stretch.wrapper);
    if (ruling == no_wrapper) return {.text = std::string(body)};
    UnwrappedBody unwrapped{ruling->tag, ruling->type};
    for (const auto& [wrapper, text] : stretches) {
        unwrapped.text += ruling == html_wrapper && wrapper != html_wrapper ? as_html(text) : std::string(text);
        if (!unwrapped.text.ends_with('\n')) unwrapped.text += '\n';
    }
    return unwrapped;
}

bool is_stale_encoding(std::string_view encoding, std::string_view body) {
    if (equal_ignoring_case(encoding, "base64")) return !is_base64(body);
    return equal_ignoring_case(encoding, "quoted-printable") && !is_quoted_printable(body);
}

}  // namespace mailcarve
