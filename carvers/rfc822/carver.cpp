#include "carvers/rfc822/carver.hpp"

#include <array>

#include "carvers/emlx/framing.hpp"
#include "carvers/netscape/flags.hpp"
#include "carvers/thunderbird/folders.hpp"
#include "engine/base/limits.hpp"
#include "engine/base/text.hpp"
#include "engine/mail/headers/headers.hpp"
#include "engine/mail/marks.hpp"
#include "engine/scan/text_shape.hpp"

namespace mailcarve {
namespace {

constexpr std::array<std::string_view, 6> anchors = {
    "Return-Path:", "Received:", "From:", "Subject:", "Message-ID:", "X-Unsent:"};

bool is_mail(const HeaderShape& shape) {
    constexpr std::uint32_t origin_fields = field_from | field_received | field_message_id;
    return shape.opens_with_field && shape.mail_field_count() >= 3 && (shape.mail_fields & origin_fields) != 0 &&
           (shape.has_address || (shape.mail_fields & field_date) != 0);
}

/// A message that was never sent has no sender, date or route yet.
bool is_draft(const HeaderShape& shape, std::string_view text) {
    if (!shape.opens_with_field || (shape.mail_fields & (field_to | field_subject)) == 0) return false;
    const Headers headers(text.substr(0, Hit::reach));
    if (headers.find("X-Unsent") || headers.find("X-Mozilla-Draft-Info")) return true;
    return (shape.mail_fields & field_to) != 0 && (shape.mail_fields & field_subject) != 0 && shape.has_address &&
           (headers.find("Content-Type") || headers.find("MIME-Version"));
}

/// A script may send a message that has only its sender, its date and its type. That is enough for a whole file.
bool is_sparse_mail(const HeaderShape& shape, std::string_view text) {
    return shape.opens_with_field && shape.has_address && (shape.mail_fields & field_from) != 0 &&
           shape.mail_field_count() >= 2 && Headers(text.substr(0, Hit::reach)).find("Content-Type");
}

/// Manuals and replies quote a few headers; they seldom quote the ones that servers add.
bool is_delivered_mail(const HeaderShape& shape) {
    return shape.has_address && shape.mail_field_count() >= 4 &&
           (shape.mail_fields & (field_received | field_message_id)) != 0;
}

/// Where the line that holds `at` starts: after a line end, binary data, or bytes that no field name has.
std::size_t line_start(std::string_view text, std::size_t at) {
    while (at > 0 && !is_line_break(text[at - 1]) && !is_binary(text[at - 1])) --at;
    return at;
}

/// Where a field starts in a line whose beginning may be the end of some other file, or nothing.
std::optional<std::size_t> field_start(const Hit& hit, std::size_t line, std::size_t end) {
    const std::string_view text = as_text(hit.bytes).substr(0, end);
    const auto known_at = [&](std::size_t at) { return at < end && mail_field(field_name(text.substr(at))) != 0; };
    if (known_at(line)) return line;
    const std::size_t sector = line + (sector_size - (hit.origin + line) % sector_size) % sector_size;
    const std::string_view name = field_name(text.substr(line));
    if (known_at(sector) && (name.empty() || sector < line + name.size())) return sector;
    if (!name.empty()) return line;
    for (std::size_t at = line + 1; at < std::min(end, line + 128); ++at) {
        if (static_cast<std::uint8_t>(text[at - 1]) >= 0x80 && known_at(at)) return at;
    }
    return std::nullopt;
}

/// The first field of the header section that the hit is in. None if that is far back: a nearer hit finds it.
std::optional<std::size_t> section_start(const Hit& hit) {
    constexpr std::size_t farthest = 1500;
    const std::size_t floor = hit.at - std::min(hit.at, farthest);
    const std::string_view text = as_text(hit.bytes);
    std::optional<std::size_t> first;
    for (std::size_t end = hit.at + anchors.at(hit.signature).size();;) {
        const std::size_t line = floor + line_start(text.substr(floor), end - floor);
        const std::optional<std::size_t> field = field_start(hit, line, end);
        if (line == floor && floor > 0) return field && *field > line ? field : std::nullopt;
        if (field) first = field;
        const bool continues = field ? *field == line : first && line < end && is_blank(text[line]);
        if (!continues || line == 0 || !is_line_break(text[line - 1])) return first;
        end = line - closing_of(text.substr(0, line)).last_length;
        if (end < floor) return std::nullopt;
    }
}

/// Whether the bytes before `at` are the lines of some text.
bool follows_text(const Hit& hit, std::size_t at) {
    constexpr std::size_t a_line_or_two = 120;
    const std::size_t reach = std::min<std::size_t>(a_line_or_two, (hit.origin + at) % sector_size);
    return reach == a_line_or_two && std::ranges::none_of(as_text(hit.bytes).substr(at - reach, reach), is_binary);
}

/// What an editor may have put before the first header.
std::size_t preamble_length(std::string_view text) {
    const std::size_t mark = mark_length(text);
    return std::min(text.find_first_not_of("\r\n", mark), text.size());
}

/// A maildir keeps a message's state in its path: cur/NAME:2,FLAGS, or new/NAME until a mail program has seen it.
void read_maildir_state(std::string_view path, Reading& reading) {
    const std::size_t slash = path.rfind('/');
    if (slash == std::string_view::npos) return;
    const std::string_view name = path.substr(slash + 1);
    const std::size_t info = name.rfind("2,");
    // Where a name cannot hold a colon, one of the others stands in.
    if (info != std::string_view::npos && info > 0 && std::string_view(":;!").find(name[info - 1]) != name.npos) {
        const std::string_view flags = name.substr(info + 2, name.find(',', info + 2) - (info + 2));
        if (!std::ranges::all_of(flags, is_letter)) return;
        const auto has = [&](char flag) { return flags.find(flag) != std::string_view::npos; };
        reading.read = has('S');
        reading.deleted_in_client = has('T');
        set_marks(reading.properties, {has('R'), has('F'), has('P'), has('D')});
        if (!flags.empty()) reading.properties["maildir_flags"] = flags;
        return;
    }
    // Anyone may call a folder "new", but a maildir's names open with the time of delivery.
    const std::string_view folder = path.substr(0, slash);
    const std::size_t digits = name.find_first_not_of("0123456789");
    if ((folder == "new" || folder.ends_with("/new")) && digits >= 9 && digits < name.size() && name[digits] == '.') {
        reading.read = false;
        reading.deleted_in_client = false;
    }
}

/// Thunderbird's maildirs have no flags in their names. A message that was saved or passed on may keep its status
/// header too, which then no longer follows what the user does.
void read_thunderbird_state(std::string_view message, std::string_view path, Reading& reading) {
    if (!path.substr(0, path.rfind('/') + 1).ends_with("/cur/") || reading.read) return;
    const Headers headers(message);
    if (!headers.find("X-Mozilla-Status")) return;
    reading.properties["client"] = "thunderbird";
    netscape::read_status(headers, reading);
}

class Rfc822Carver final : public MessageCarver {
public:
    std::string_view name() const override { return "rfc822"; }

    std::vector<Signature> signatures() const override {
        std::vector<Signature> list;
        list.reserve(anchors.size());
        for (const std::string_view anchor : anchors) {
            list.push_back({std::string(anchor), static_cast<std::uint32_t>(anchor.size()), true});
        }
        return list;
    }

    void probe(const Hit& hit, Sightings& found) const override {
        const std::optional<std::size_t> at = section_start(hit);
        if (!at || (!found.starts.empty() && found.starts.back().offset == hit.origin + *at)) return;
        const std::string_view text = as_text(hit.bytes).substr(*at);
        const HeaderShape shape = header_shape(text);
        const bool quoted = follows_text(hit, *at);
        if (!is_mail(shape) && !quoted && (is_draft(shape, text) || is_sparse_mail(shape, text)))
            found.starts.push_back({.offset = hit.origin + *at, .certainty = Certainty::file_only});
        if (!is_mail(shape) || (quoted && !is_delivered_mail(shape))) return;
        found.starts.push_back({.offset = hit.origin + *at,
                                .line_end = first_line_end(text).value_or(LineEnd::lf),
                                .certainty = quoted ? Certainty::quoted : Certainty::bare});
    }

    std::optional<MessageStart> start_at(Bytes /*bytes*/) const override { return std::nullopt; }
    bool could_start(Bytes /*fragment*/, std::uint32_t /*style*/) const override { return false; }

    Runs split_file(const ByteSource& file) const override {
        if (file.size() > limits::message_size) return {};
        const Buffer opening = file.read({0, Hit::reach});
        const std::string_view text = as_text(opening).substr(preamble_length(as_text(opening)));
        const HeaderShape shape = header_shape(text);
        // Today's servers put kilobytes of signatures before the sender's own fields.
        const bool long_headers = shape.opens_with_field && (shape.mail_fields & field_received) != 0 &&
                                  shape.fields >= 3 && shape.has_address;
        if (!is_mail(shape) && !long_headers && !is_draft(shape, text) && !is_sparse_mail(shape, text)) return {};
        const Buffer content = file.read({0, file.size()});
        const std::size_t mail = text_length(as_text(content), 0);
        if (mail < content.size() && !declares_binary(as_text(content).substr(0, mail))) return {};
        return {{0, file.size()}};
    }

    Reading read(Bytes stored, const Context& context) const override {
        Reading reading{.format = "rfc822"};
        if (context.has_start) reading.framing.prefix = preamble_length(as_text(stored));
        // What is left of an emlx file that has lost its first sector.
        if (!context.has_start) reading.framing.suffix = emlx::closing_list_length(as_text(stored));
        read_maildir_state(context.path, reading);
        read_thunderbird_state(as_text(stored).substr(reading.framing.prefix), context.path, reading);
        return reading;
    }

    std::optional<std::string> folder_of(std::string_view path) const override {
        return path.find("/cur/") == std::string_view::npos ? std::nullopt : thunderbird::folder_at(path);
    }
};

}  // namespace

std::unique_ptr<MessageCarver> make_rfc822_carver() { return std::make_unique<Rfc822Carver>(); }

}  // namespace mailcarve
