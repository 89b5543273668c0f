#include "engine/mail/removed_parts.hpp"

#include "engine/mail/headers/file_names.hpp"
#include "engine/mail/multipart.hpp"
#include "engine/mail/structure.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/mail/transfer.hpp"

namespace mailcarve {
namespace {

bool is_emptied(const Headers& headers, const Part& part) {
    return headers.find("X-Apple-Content-Length") && trimmed(part.body).empty();
}

/// The part's own headers, which Thunderbird quotes in its note. A sender can write X-Mozilla-Altered too, so a part
/// that holds anything more is read as usual.
std::optional<std::string_view> original_headers(const Headers& headers, const Part& part) {
    constexpr std::size_t longest_note = 4096;
    if (!headers.find("X-Mozilla-Altered") || part.body.size() > longest_note) return std::nullopt;
    const std::string_view note = trimmed(part.body);
    const Line first = line_at(note, 0);
    if (!first.text.ends_with("The original MIME headers for the attachment were:")) return std::nullopt;
    const std::string_view rest = note.substr(first.next);
    if (Headers(rest).body_offset()) return std::nullopt;
    return rest;
}

/// "file:///C:/a%20b.doc" is "C:/a b.doc". Empty where no file is named.
std::string external_path(const Headers& headers) {
    std::string_view url = headers.find("X-Mozilla-External-Attachment-URL").value_or("");
    constexpr std::string_view scheme = "file://";
    if (!starts_with_ignoring_case(url, scheme)) return {};
    url.remove_prefix(scheme.size());
    if (url.size() > 2 && url[0] == '/' && url[2] == ':') url.remove_prefix(1);
    std::string path = to_utf8(with_hex_escapes_undone(url, '%'));
    return path_components(path).empty() ? "" : path;
}

std::string called(const Attachment& file) { return file.name.empty() ? "a part of type " + file.type : file.name; }

/// Windows Eudora writes `C:\a.doc; C:\b.doc;`, and Mac Eudora `:Disk:12:a.doc: :Disk:12:b.doc:`, where the number is
/// a folder's.
std::vector<std::string> sent_paths(std::string_view list) {
    const bool is_mac = list.starts_with(':');
    const std::string_view between = is_mac ? ": :" : ";";
    std::vector<std::string> paths;
    for (std::size_t at = 0; at < list.size() && paths.size() < limits::mime_parts;) {
        const std::size_t end = std::min(list.find(between, at), list.size());
        std::string_view path = trimmed(list.substr(at, end - at));
        if (path.starts_with(':')) path.remove_prefix(1);
        if (path.ends_with(':')) path.remove_suffix(1);
        if (path_components(path).size() >= 2) paths.emplace_back(path);
        at = end + between.size();
    }
    return paths;
}

class PartNumbers {
public:
    std::vector<std::string> of(std::string_view message) {
        walk(Headers(message), message, "", true, 0);
        return std::move(numbers_);
    }

private:
    void walk(const Headers& headers, std::string_view whole, const std::string& number, bool is_message,
              std::size_t depth) {
        work_ += whole.size();
        if (++parts_ > limits::mime_parts || depth > limits::mime_depth || work_ > limits::mime_work) return;
        const Part part = part_of(headers, whole, "text/plain");
        const auto child = [&](std::size_t n) { return number + (number.empty() ? "" : ".") + std::to_string(n); };
        const Multipart multipart =
            split_multipart(part.body, multipart_delimiter(part.content_type), limits::mime_parts);
        for (std::size_t i = 0; i < multipart.parts.size(); ++i)
            walk(headers_of_part(multipart.parts[i]), multipart.parts[i], child(i + 1), false, depth + 1);
        if (!multipart.parts.empty()) return;

        const std::string own = is_message ? child(1) : number;
        if (is_emptied(headers, part)) {
            numbers_.push_back(own);
        } else if (original_headers(headers, part)) {
            if (external_path(headers).empty()) numbers_.emplace_back();
        } else if (part.type == "message/rfc822") {
            walk(headers_of_part(part.body), part.body, own, true, depth + 1);
        }
    }

    std::vector<std::string> numbers_;
    std::size_t parts_ = 0;
    std::uint64_t work_ = 0;
};

}  // namespace

std::optional<RemovedPart> removed_part(const Headers& headers, const Part& part, Attachment file) {
    std::string detail;
    if (is_emptied(headers, part)) {
        detail = "Apple Mail stored the message without the content of " + called(file);
    } else if (const std::optional<std::string_view> quoted = original_headers(headers, part)) {
        const Headers own(*quoted);
        const Part original = part_of(own, *quoted, "application/octet-stream");
        file.type = to_utf8(original.type);
        if (std::string name = file_name_of(original, {"", "windows-1252"}); !name.empty()) file.name = std::move(name);
        if (std::string path = external_path(headers); !path.empty()) file.stated_path = std::move(path);
        const std::string date = to_utf8(parameter_of(headers.find("X-Mozilla-Altered").value_or(""), "date"));
        detail = "a note in Thunderbird's form says that " + called(file) + " was " +
                 (file.stated_path ? "saved as a file and taken out of" : "deleted from") + " the message" +
                 (date.empty() ? "" : " on " + date + ", local time");
    } else {
        return std::nullopt;
    }
    file.encoding = "detached";
    file.cut = false;
    return RemovedPart{std::move(file), {"attachment-removed", 0, std::move(detail)}};
}

void add_sent_files(const Headers& headers, const TextCharsets& charsets, std::vector<Attachment>& attachments) {
    // In mail that has travelled, the paths are those of the sender's computer, and the files are in the message.
    const std::optional<std::string_view> list = headers.find("X-Attachments");
    if (!list || headers.find("Received")) return;
    const std::size_t held = attachments.size();
    for (std::string& path : sent_paths(trimmed(charsets.decode(*list)))) {
        const std::string name(path_components(path).back());
        const auto is_named = [&](const Attachment& file) { return equal_ignoring_case(file.name, name); };
        if (std::ranges::any_of(std::span(attachments).first(held), is_named)) continue;
        attachments.push_back(
            {.name = name, .type = type_from_name(name), .encoding = "detached", .stated_path = std::move(path)});
    }
}

std::vector<std::string> numbers_of_removed_parts(std::string_view message) { return PartNumbers().of(message); }

}  // namespace mailcarve
