#include <algorithm>
#include <array>

#include "engine/base/text.hpp"
#include "engine/extraction/declared_charsets.hpp"
#include "engine/extraction/readers.hpp"
#include "engine/layers/recognisers.hpp"
#include "engine/mail/encryption.hpp"
#include "engine/mail/part.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/mail/text/find.hpp"
#include "engine/mail/text/rtf.hpp"
#include "engine/mapi/files.hpp"

namespace mailcarve::extraction {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view ole_magic = "\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1";

bool has_at(std::string_view bytes, std::size_t at, std::string_view mark) {
    return bytes.substr(std::min(at, bytes.size())).starts_with(mark);
}

/// Readers allow something before the header, but a text or an archive may only mention or hold one.
bool is_pdf_with_preamble(std::string_view bytes) {
    const std::size_t at = bytes.substr(0, 1024).find("%PDF-");
    return at != std::string_view::npos && find_text(bytes, "endobj", at) != std::string_view::npos;
}

bool has_message_headers(std::string_view bytes) {
    static constexpr auto usual = std::to_array<std::string_view>(
        {"From", "To", "Date", "Subject", "Message-ID", "Received", "MIME-Version", "Content-Type"});
    const Headers headers = headers_of_part(bytes);
    return std::ranges::count_if(usual, [&](std::string_view name) { return headers.find(name).has_value(); }) >= 2;
}

void read_message(std::string_view message, Reading& reading) {
    DeclaredCharsets charsets;
    const DecodedMail mail = decode_mail(as_bytes(message), charsets.options());
    std::string heading;
    for (const auto& [name, value] : mail.headers) heading.append(name).append(": ").append(value) += '\n';
    reading.add(heading + '\n' + mail.text);
    reading.add(mail.unseen_text);
    for (const Anomaly& anomaly : mail.anomalies)
        reading.leave(anomaly.code == "encrypted" ? "has encrypted content" : "could not be wholly decoded");
    for (std::size_t position = 0; position < mail.attachments.size() && reading.admit_file(); ++position) {
        const Attachment& file = mail.attachments[position];
        const bool is_opened = std::ranges::count(mail.opened, position, &OpenedAttachment::position) > 0;
        if (!reading.admit_unpacked(file.bytes.size())) break;
        reading.read_inner(file.name, is_opened ? "" : as_text(file.bytes), charsets.of(file));
    }
}

/// A memo starts as a message does, but its lines need not all be fields.
bool is_well_formed(std::string_view message) {
    for (Line line = line_at(message, 0); !line.text.empty(); line = line_at(message, line.next)) {
        if (!is_blank(line.text.front()) && field_name(line.text).empty()) return false;
    }
    return Headers(message).body_offset().has_value();
}

/// One message, or several that each follow a "From " line. False, with nothing added, if it is neither.
bool read_mail(std::string_view bytes, std::string_view charset, Reading& reading) {
    const auto after_separator = [](std::string_view text) {
        return text.starts_with("From ") ? text.substr(line_at(text, 0).next) : text;
    };
    const auto is_message = [&](std::string_view text) { return has_message_headers(after_separator(text)); };
    if (!is_message(bytes)) return false;
    const bool is_mailbox = bytes.starts_with("From ");
    for (std::size_t start = 0, end = 0; start < bytes.size() && reading.admit_file(); start = end) {
        constexpr std::size_t telling_size = 8192;
        do {
            end = is_mailbox ? std::min(find_line(bytes, "From ", end + 1), bytes.size()) : bytes.size();
        } while (end < bytes.size() && !is_message(bytes.substr(end, telling_size)));
        const std::string_view whole = bytes.substr(start, end - start), message = after_separator(whole);
        const bool is_mime = Headers(message).find("Content-Type").has_value();
        const bool is_text = (!is_mime && !charset.empty()) || !is_well_formed(message);
        if (is_text && read_text_file(whole, charset, reading) && !is_mime) continue;
        reading.add(body_to_utf8(whole.substr(0, whole.size() - message.size()), charset, "windows-1252"));
        read_message(message, reading);
    }
    return true;
}

void read_rich_text(std::string_view bytes, Reading& reading) {
    reading.add(rtf_to_text(bytes));
    if (find_text(bytes, "\\objdata") != std::string_view::npos) {
        reading.leave("holds an embedded object");
    } else if (find_text(bytes, "{\\pict") != std::string_view::npos) {
        reading.leave("holds a picture");
    }
}

void read_signed(std::string_view bytes, Reading& reading) {
    const std::optional<std::string> inner = signed_content(bytes);
    if (!inner) return reading.leave("is signed data that is damaged");
    reading.read_inner("signed content", *inner, {}, false);
}

/// False if it is none of the containers that a scan knows.
bool read_container(std::string_view bytes, Reading& reading) {
    static constexpr auto opened = std::to_array<std::string_view>({"gzip", "bzip2", "xz", "zstd", "7z", "tar"});
    const Recogniser* known = recognise(MemorySource(as_bytes(bytes)), {0, bytes.size()});
    if (bytes.starts_with("PK\3\4") || (known != nullptr && std::ranges::count(opened, known->kind) > 0)) {
        read_archive(bytes, reading);
    } else if (const auto assembled = mapi::assemble_file(as_bytes(bytes))) {
        read_message(as_text(assembled->message), reading);
    } else if (known != nullptr) {
        reading.leave("is " + std::string(known->name));
    } else {
        return false;
    }
    return true;
}

}  // namespace

bool is_picture(std::string_view bytes) {
    static constexpr auto magics = std::to_array<std::string_view>(
        {"\x89PNG", "\xFF\xD8\xFF", "GIF87a", "GIF89a", "II*\0"sv, "MM\0*"sv, "\xD7\xCD\xC6\x9A", "\1\0\x09\0\0\3"sv});
    return std::ranges::any_of(magics, [&](std::string_view magic) { return bytes.starts_with(magic); }) ||
           (bytes.starts_with("BM") && has_at(bytes, 6, "\0\0\0\0"sv)) ||
           (bytes.starts_with("RIFF") && has_at(bytes, 8, "WEBP")) || has_at(bytes, 4, "ftyphei") ||
           (bytes.starts_with("\1\0\0\0"sv) && has_at(bytes, 40, " EMF"));
}

void read_by_content(std::string_view bytes, std::string_view charset, Reading& reading) {
    if (is_picture(bytes)) return reading.leave("is a picture");
    if (bytes.starts_with("%PDF-")) return read_pdf(bytes, reading);
    if (is_signed_data(bytes)) return read_signed(bytes, reading);
    if (read_container(bytes, reading)) return;
    if (is_rtf(bytes)) return read_rich_text(bytes, reading);
    if (read_mail(bytes, charset, reading)) return;
    if (is_pdf_with_preamble(bytes)) return read_pdf(bytes, reading);
    if (bytes.starts_with(ole_magic)) return reading.leave("is in an old binary format, such as .doc or .xls");
    if (read_text_file(bytes, charset, reading)) return;
    reading.leave(hidden_in_file(bytes) ? "is encrypted" : "is in a format that is not known");
}

}  // namespace mailcarve::extraction
