#include "engine/mail/rewritten_body.hpp"

#include <array>

#include "engine/base/limits.hpp"
#include "engine/mail/text/find.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t none = std::string_view::npos;

struct Wrapper {
    std::string_view opening;
    std::string_view closing;
    Markup markup;
};

constexpr std::array<Wrapper, 3> wrappers = {{{"<x-html>", "</x-html>", Markup::html},
                                              {"<x-flowed>", "</x-flowed>", Markup::flowed},
                                              {"<x-rich>", "</x-rich>", Markup::enriched}}};

const Wrapper* wrapper_at(std::string_view text) {
    const auto* found = std::ranges::find_if(
        wrappers, [text](const Wrapper& wrapper) { return starts_with_ignoring_case(text, wrapper.opening); });
    return found == wrappers.end() ? nullptr : found;
}

/// Drops the fields of eight hex digits that end `text`, each after one of `separators`, and counts them.
std::size_t drop_hex_fields(std::string_view& text, std::string_view separators) {
    constexpr std::size_t width = 9;
    std::size_t count = 0;
    for (; text.size() > width; ++count, text.remove_suffix(width)) {
        const std::string_view field = text.substr(text.size() - width);
        if (separators.find(field[0]) == none || field.find_first_not_of("0123456789abcdefABCDEF", 1) != none) break;
    }
    return count;
}

/// "C:\Attach\a.doc", perhaps in quotes, or on a Mac "Disk:a.doc (TEXT/ttxt) (0000A1B2)".
std::string_view converted_path(std::string_view rest) {
    if (rest.starts_with('"')) return rest.substr(1, rest.find('"', 1) - 1);
    for (int note = 0; note < 2 && rest.ends_with(')'); ++note) {
        const std::size_t open = rest.rfind(" (");
        if (open == none || rest.find('\\') != none) break;
        rest = rest.substr(0, open);
        if (note == 0 && !rest.ends_with(')')) break;
    }
    return rest;
}

/// The path that a line names, or nothing.
std::string detached_path(std::string_view line) {
    constexpr std::size_t longest_line = 2000;
    const auto take = [&line](std::string_view opening) {
        if (!starts_with_ignoring_case(line, opening)) return false;
        line = trimmed(line.substr(opening.size()));
        return true;
    };
    if (line.size() > longest_line) return {};
    if (take("Attachment Converted:")) {
        const std::string_view path = converted_path(line);
        const bool is_path = line.starts_with('"') || path.find_first_of("\\/:.") != none;
        return is_path && !path_components(path).empty() ? std::string(path) : "";
    }
    if (take("Embedded Content:")) {
        if (drop_hex_fields(line, ", ") == 0 || !line.ends_with(':') || line.size() == 1) return {};
        line.remove_suffix(1);
        return (line.find('\\') == none ? "Embedded\\" : "") + std::string(line);
    }
    if (take("Related:") && drop_hex_fields(line, ":") >= 2 && !path_components(line).empty()) return std::string(line);
    return {};
}

/// Where the next line starts that may name a file. A colon is rarer than a line end, and each such line has one.
std::size_t next_candidate(std::string_view text, std::size_t from) {
    for (std::size_t colon = text.find(':', from); colon != none; colon = text.find(':', colon + 1)) {
        if (colon == 0 || (to_lower(text[colon - 1]) != 'd' && to_lower(text[colon - 1]) != 't')) continue;
        for (const std::string_view label : {"Attachment Converted", "Embedded Content", "Related"}) {
            if (!ends_with_ignoring_case(text.substr(from, colon - from), label)) continue;
            const std::size_t start = colon - label.size();
            if (start == 0 || is_line_break(text[start - 1])) return start;
        }
    }
    return none;
}

}  // namespace

bool is_rewritten_body(std::string_view body) {
    if (wrapper_at(trimmed(body)) != nullptr) return true;
    for (std::size_t at = next_candidate(body, 0); at != none; at = next_candidate(body, at + 1)) {
        if (!detached_path(line_at(body, at).text).empty()) return true;
    }
    return false;
}

std::vector<MarkedText> split_at_wrappers(std::string_view text, Markup outer) {
    std::vector<MarkedText> pieces;
    std::size_t done = 0;
    const auto add = [&](Markup markup, std::size_t end) {
        const std::string_view piece = text.substr(done, end - done);
        if (!trimmed(piece).empty()) pieces.push_back({markup, piece});
    };
    for (std::size_t at = find_tag(text, "<x-"); at != none && pieces.size() < limits::mime_parts;
         at = find_tag(text, "<x-", std::max(at + 1, done))) {
        const Wrapper* wrapper = wrapper_at(text.substr(at));
        // In the middle of a line, it is being quoted or spoken of.
        if (wrapper == nullptr || (at != done && text[at - 1] != '\n')) continue;
        add(outer, at);
        done = at + wrapper->opening.size();
        if (text.substr(done).starts_with('\n')) ++done;
        const std::size_t end = std::min(find_tag(text, wrapper->closing, done), text.size());
        add(wrapper->markup, end);
        done = std::min(end + wrapper->closing.size(), text.size());
    }
    add(outer, text.size());
    return pieces;
}

std::vector<std::string> take_detached_paths(std::string& text, std::size_t most) {
    std::vector<std::string> paths;
    std::string kept;
    std::size_t done = 0;
    for (std::size_t at = next_candidate(text, 0); at != none && paths.size() < most;) {
        const Line line = line_at(text, at);
        if (std::string path = detached_path(line.text); !path.empty()) {
            paths.push_back(std::move(path));
            kept.append(text, done, at - done);
            done = line.next;
        }
        at = next_candidate(text, line.next);
    }
    if (done > 0) text = kept.append(text, done);
    return paths;
}

std::vector<std::string_view> path_components(std::string_view path) {
    const bool has_drive = path.size() > 2 && path[1] == ':' && path[2] == '/';
    const bool is_mac = path.find('\\') == none && path.find(':') != none && !has_drive && !path.starts_with('/');
    std::vector<std::string_view> components;
    for (std::size_t at = 0; at < path.size();) {
        const std::string_view name = path.substr(at, path.find_first_of(is_mac ? ":" : "\\/", at) - at);
        if (!name.empty()) components.push_back(name);
        at += name.size() + 1;
    }
    return components;
}

}  // namespace mailcarve
