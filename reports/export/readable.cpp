#include "reports/export/readable.hpp"

#include <fmt/chrono.h>

#include "engine/base/hash.hpp"
#include "engine/mail/headers/addresses.hpp"
#include "engine/mail/headers/date.hpp"
#include "engine/mail/headers/parameters.hpp"
#include "engine/mail/mime_encoding.hpp"
#include "engine/mail/multipart.hpp"
#include "engine/mail/part.hpp"
#include "engine/mail/structure.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/mail/text/charset_guess.hpp"
#include "engine/mail/text/utf8.hpp"
#include "engine/mail/transfer.hpp"
#include "reports/export/charset_labels.hpp"
#include "reports/export/entity.hpp"
#include "reports/export/eudora_body.hpp"
#include "reports/export/names.hpp"

namespace mailcarve {
namespace {

constexpr std::string_view content_type = "Content-Type";
constexpr std::string_view transfer_encoding = "Content-Transfer-Encoding";
constexpr unsigned deepest_part = 16;

bool is_type(const Entity& entity, std::string_view prefix) {
    const std::string type = leading_token(entity.value(content_type));
    return (type.empty() ? "text/plain" : type).starts_with(prefix);
}

/// Views into its body. None if no boundary appears.
std::vector<std::string_view> parts_of(const Entity& entity) {
    return split_multipart(entity.body, multipart_delimiter(entity.value(content_type)), limits::mime_parts).parts;
}

/// Whether a body has been decoded, though its header still names this transfer encoding.
bool is_stale(std::string_view encoding, std::string_view body) {
    if (encoding == "base64") return !looks_like_base64(body);
    return encoding == "quoted-printable" && !looks_like_quoted_printable(body, true);
}

/// "Tue, 04 Mar 1997 09:05:07 -0800". RFC 5322 keeps -0000 for a zone that is not known.
std::string header_date(const DateTime& time) {
    const int minutes = std::abs(time.zone.value_or(0));
    return fmt::format("{:%a, %d %b %Y %H:%M:%S} {}{:02}{:02}", fmt::gmtime(time.clock),
                       time.zone.value_or(-1) < 0 ? '-' : '+', minutes / 60, minutes % 60);
}

/// Programs that printed "years since 1900" wrote 2000 as 100, or as 19100.
bool misspells_year(const std::string& header, const DateTime& time) {
    std::string numbers = " " + header + " ";
    std::ranges::replace_if(
        numbers, [](char c) { return !is_digit(c); }, ' ');
    const auto holds = [&](const std::string& number) { return numbers.find(" " + number + " ") != std::string::npos; };
    const int year = std::stoi(to_iso(time));
    const std::string since_1900 = fmt::format("{:03}", year - 1900);
    return !holds(std::to_string(year)) && (holds(since_1900) || holds("19" + since_1900));
}

/// A Content-Type with this charset, and those other parameters that bear on text.
std::string type_with_charset(const std::string& old_type, std::string_view charset) {
    std::string type = old_type.empty() ? "text/plain" : leading_token(old_type);
    type.append("; charset=").append(charset);
    for (const std::string_view name : {"format", "delsp", "name", "method"}) {
        if (const auto value = find_parameter(old_type, name)) {
            type +=
                encoded_parameter(name, value->charset.empty() ? value->bytes : to_utf8(value->bytes, value->charset));
        }
    }
    return type;
}

class Mender {
public:
    Mender(const Finding& finding, std::string_view stored) : finding_(finding), stored_(stored) {
        const TextCharsets charsets = charsets_of(stored, Headers(finding.headless ? "" : stored));
        fallback_ = charsets.fallback;
        // As in summarize(): the body's charset is a hint for headers, unless it is a form of Unicode.
        if (!starts_with_ignoring_case(charsets.declared, "utf")) header_charset_ = charsets.declared;
    }

    std::string mend(std::span<const Attachment> detached, const DecodedMail* survivors) && {
        const Line first = line_at(stored_, 0);
        const bool cr_only = first.ended && stored_[first.next - 1] == '\r';
        Entity message = Entity::of_message(cr_only ? with_line_ends(stored_, "\n") : stored_, finding_.headless);
        if (cr_only) note("line-ends", "CR became LF");
        if (lacks_headers(stored_, finding_.headless)) note("headers", "none were found, so a subject was added");
        refold_parameters(message);
        move_stray_lines(message);
        supply_date(message);
        const std::size_t notes_before_mime = notes_.size();
        std::vector<const Attachment*> files;
        if (survivors != nullptr) {
            keep_text_alone(message, *survivors);
            for (const Attachment& file : survivors->attachments) {
                if (file.encoding != "detached") files.push_back(&file);
            }
        } else {
            undo_eudora(message);
        }
        mend_charsets(message, 0);
        for (const Attachment& file : detached) files.push_back(&file);
        attach(message, files);
        note_detached(detached);
        if (notes_.empty()) return std::string(stored_);
        if (notes_.size() > notes_before_mime && message.value("MIME-Version").empty())
            message.add("MIME-Version", "1.0");
        message.set_aside("Content-Length");
        // A sender's own must not pass for ours.
        message.set_aside("X-Mailcarve-Changed");
        for (const std::string& text : notes_) message.add("X-Mailcarve-Changed", text);
        return message.text();
    }

private:
    void note(std::string_view code, std::string_view words) {
        ++changes_;
        std::string text = fmt::format("{}; {}", code, words);
        if (std::ranges::find(notes_, text) == notes_.end()) notes_.push_back(std::move(text));
    }

    void refold_parameters(Entity& entity) {
        std::vector<Entity::Field> kept;
        for (Entity::Field& field : entity.fields) {
            const std::string lines = field.name + field.rest;
            if (kept.empty() || !starts_with_ignoring_case(kept.back().name, "Content-") || !is_parameter_line(lines)) {
                kept.push_back(std::move(field));
                continue;
            }
            for (std::size_t at = 0, next = 0; at < lines.size(); at = next) {
                next = line_at(lines, at).next;
                kept.back().rest.append(is_blank(lines[at]) ? "" : " ").append(lines, at, next - at);
            }
            note("folding", "a parameter's line had lost its indent");
        }
        entity.fields = std::move(kept);
    }

    /// Many readers end the headers at a line that is no field, and would miss all that is added after it.
    void move_stray_lines(Entity& message) {
        std::string stray;
        for (const Entity::Field& field : message.fields) stray += field.name.empty() ? field.rest : "";
        if (stray.empty()) return;
        std::erase_if(message.fields, [](const Entity::Field& field) { return field.name.empty(); });
        if (message.blank_line.empty()) {
            message.body = stray;
        } else {
            message.add("X-Original-Stray-Lines", encoded_words(to_utf8(trimmed(stray), {}, fallback_)));
        }
        note("stray-lines", "lines that are no headers were moved from among them");
    }

    void supply_date(Entity& message) {
        if (const auto stated = parse_date(message.value("Date"))) {
            if (!misspells_year(message.value("Date"), *stated)) return;
            message.replace("Date", header_date(*stated));
            return note("year", "it was counted from 1900");
        }
        const auto indexed = from_iso(finding_.index ? finding_.index->entry.date.value_or("") : "");
        const auto delivered = from_iso(finding_.delivered.value_or(""));
        const bool from_index = indexed && (indexed->zone || !delivered);
        const std::optional<DateTime> date = from_index ? indexed : delivered;
        if (!date) return;
        message.replace("Date", header_date(*date));
        note("date", from_index ? "taken from the index record" : "taken from the time in the mailbox");
    }

    void undo_eudora(Entity& message) {
        if (!parts_of(message).empty()) return;
        const bool marked = !is_type(message, "message/") && is_rewritten_body(message.body);
        const bool flattened = is_type(message, "multipart/") || (marked && !is_type(message, "text/"));
        if (!flattened && !marked && finding_.format != "eudora") return;

        const std::string body = with_line_ends(message.body, "\n");
        const std::string encoding = leading_token(message.value(transfer_encoding));
        if (is_stale(encoding, body)) {
            message.replace(transfer_encoding, "8bit");
            note("transfer-encoding", "the body was already decoded");
        }
        if (!flattened && !is_type(message, "text/")) return;

        const UnwrappedBody unwrapped = unwrap_body(body);
        const bool bare_html = (flattened || message.value(content_type).empty()) &&
                               (starts_with_ignoring_case(trimmed(body), "<html") ||
                                starts_with_ignoring_case(trimmed(body), "<!doctype html"));
        if (flattened) note("flattened", "the body has none of the parts that its type announced");
        if (!unwrapped.tag.empty()) {
            message.body = with_line_ends(unwrapped.text, message.line_end);
            note(unwrapped.tag, "the wrapper became a content type");
        } else if (bare_html) {
            note("html", "the body is HTML, and was not declared so");
        } else if (!flattened) {
            return;
        }
        std::string type(!unwrapped.tag.empty() ? unwrapped.type : bare_html ? "text/html" : "text/plain");
        if (const auto charset = find_parameter(message.value(content_type), "charset"))
            type += encoded_parameter("charset", charset->bytes);
        if (flattened) message.set_aside("Content-Disposition");
        message.replace(content_type, type);
    }

    void mend_charsets(Entity& entity, unsigned depth) {
        refold_parameters(entity);
        encode_headers(entity);
        rename_charsets(entity);
        if (is_type(entity, "text/")) return declare_charset(entity);
        if (depth == deepest_part) return;
        const std::string_view old = entity.body;
        const bool encloses = is_type(entity, "message/rfc822") && !lacks_headers(old, false);
        std::string body;
        std::size_t copied = 0;
        for (const std::string_view text : encloses ? std::vector{old} : parts_of(entity)) {
            const std::uint64_t changes_before = changes_;
            Entity part = Entity::of_part(text, entity.line_end);
            mend_charsets(part, depth + 1);
            if (changes_ == changes_before) continue;
            const std::size_t start = text.data() - old.data();
            body.append(old.substr(copied, start - copied)).append(part.text());
            copied = start + text.size();
        }
        if (copied > 0) entity.body = body.append(old.substr(copied));
    }

    void encode_headers(Entity& entity) {
        for (Entity::Field& field : entity.fields) {
            const bool japanese =
                equal_ignoring_case(field.name, "Subject") && field.rest.find("\x1B$B") != std::string::npos;
            if (field.name.empty() || (is_ascii(field.rest) && !japanese)) continue;
            // A boundary has to match its body byte for byte.
            if (!multipart_delimiter(field.value()).empty()) continue;
            const std::string_view hint = is_utf8(field.rest) ? std::string_view() : header_charset_;
            std::string value = with_line_ends(to_utf8(field.value(), hint, fallback_), "\n");
            if (equal_ignoring_case(field.name, "Subject")) {
                value = encoded_words(decode_header(value));
            } else if (is_address_field(field.name)) {
                value = encoded_addresses(value);
            } else if (is_utf8(field.rest)) {
                continue;
            }
            field.rest = ": " + with_line_ends(value, entity.line_end) + entity.line_end;
            note("header-charset", "8-bit headers were recoded as UTF-8");
        }
    }

    void rename_charsets(Entity& entity) {
        const auto note_renaming = [&] { note("charset-name", "an old name for a charset became its registered one"); };
        for (Entity::Field& field : entity.fields) {
            if (!equal_ignoring_case(field.name, "Subject") && !is_address_field(field.name)) continue;
            std::string renamed = with_registered_charsets(field.rest);
            if (renamed != field.rest) note_renaming();
            field.rest = std::move(renamed);
        }
        const std::string type = entity.value(content_type);
        const auto name = registered_charset(parameter_of(type, "charset"));
        if (!name || !is_type(entity, "text/")) return;
        entity.replace(content_type, type_with_charset(type, *name));
        note_renaming();
    }

    /// The text keeps its bytes, so a wrong guess can be overruled in the mail program.
    void declare_charset(Entity& entity) {
        const std::string old_type = entity.value(content_type);
        const std::string declared = lowered(parameter_of(old_type, "charset"));
        // Eudora, for one, turns UTF-8 into the system's code page and leaves the label. Cut text may end in half a
        // character.
        const bool doubtful =
            declared == "utf-8" && (finding_.format == "eudora" || finding_.integrity != Integrity::partial);
        if (!doubtful && !declared.empty() && declared != "us-ascii" && declared != "unknown-8bit" &&
            declared != "x-unknown") {
            return;
        }
        const std::string encoding = leading_token(entity.value(transfer_encoding));
        const std::string text = encoding == "base64"             ? decode_base64(entity.body).bytes
                                 : encoding == "quoted-printable" ? decode_quoted_printable(entity.body)
                                                                  : entity.body;
        const bool japanese = text.find("\x1B$B") != std::string::npos;
        if (doubtful ? is_utf8(text) : is_ascii(text) && !japanese) return;
        std::string charset = is_ascii(text) ? "iso-2022-jp" : is_utf8(text) ? "utf-8" : "";
        if (charset.empty() && fallback_ != "macintosh" && is_type(entity, "text/html")) {
            const std::string own = charset_in_html(text);
            if (!own.starts_with("utf") && own != "us-ascii") charset = own;
        }
        if (charset.empty()) charset = guess_charset(text).value_or(fallback_);

        entity.replace(content_type, type_with_charset(old_type, charset));
        if (encoding.empty() || encoding == "7bit") entity.replace(transfer_encoding, "8bit");
        note("charset", "8-bit text had none that fits, so one was guessed");
    }

    void keep_text_alone(Entity& message, const DecodedMail& mail) {
        const std::string plain = "text/plain; charset=utf-8";
        for (const std::string_view name : {"Content-Disposition", "Content-ID", "Content-MD5"})
            message.set_aside(name);
        std::string body = mail.text;
        if (mail.html) {
            const std::string boundary = "=_" + sha256(as_bytes(mail.text + *mail.html)).substr(0, 32);
            body = fmt::format(
                "--{0}\nContent-Type: {1}\nContent-Transfer-Encoding: 8bit\n\n{2}\n"
                "--{0}\nContent-Type: text/html; charset=utf-8\nContent-Transfer-Encoding: 8bit\n\n{3}\n--{0}--\n",
                boundary, plain, mail.text, *mail.html);
            message.replace(content_type, "multipart/alternative; boundary=\"" + boundary + "\"");
        } else {
            message.replace(content_type, plain);
        }
        message.replace(transfer_encoding, "8bit");
        message.body = with_line_ends(body, message.line_end);
        note("parts", "bytes are missing, so the body was made anew from the text and files that survive");
        if (std::ranges::any_of(mail.attachments, &Attachment::cut))
            note("attachments-cut", "a file with (cut) in its name is only the start of one");
    }

    static std::string part_for(const Attachment& file) {
        if (!file.cut) return attachment_part(file);
        Attachment marked = file;
        marked.name = UniqueNames().claim_file(file.name.empty() ? "unnamed" : file.name, true);
        return attachment_part(marked);
    }

    /// The message's body becomes the first part of a multipart.
    static void attach(Entity& message, std::span<const Attachment* const> files) {
        if (files.empty()) return;
        Entity first{.blank_line = message.line_end, .body = std::move(message.body), .line_end = message.line_end};
        message.set_aside("Content-Length");
        message.end_last_field();
        const auto describes_body = [](const Entity::Field& f) {
            return starts_with_ignoring_case(f.name, "Content-");
        };
        std::ranges::copy_if(message.fields, std::back_inserter(first.fields), describes_body);
        std::erase_if(message.fields, describes_body);

        // No text holds its own hash.
        const std::string boundary = "=_" + sha256(as_bytes(first.text())).substr(0, 32);
        std::string rest;
        for (const Attachment* file : files) rest += "\n--" + boundary + "\n" + part_for(*file);
        message.body = "--" + boundary + message.line_end + first.text() +
                       with_line_ends(rest + "\n--" + boundary + "--\n", message.line_end);
        message.add(content_type, "multipart/mixed; boundary=\"" + boundary + "\"");
    }

    void note_detached(std::span<const Attachment> files) {
        if (files.empty()) return;
        note("attachments", "files kept outside the message were put back");
        if (std::ranges::any_of(files, [](const Attachment& f) { return f.cut || (f.found && f.found->assumed); }))
            note("attachments-unproved", "one of them is cut short, or was read from assumed clusters");
    }

    const Finding& finding_;
    std::string_view stored_;
    std::string_view fallback_;
    std::string header_charset_;
    std::vector<std::string> notes_;
    std::uint64_t changes_ = 0;  ///< counts repeated notes too
};

}  // namespace

std::string make_readable(std::string_view message, const Finding& finding, std::span<const Attachment> detached,
                          const DecodedMail* survivors) {
    return Mender(finding, message).mend(detached, survivors);
}

}  // namespace mailcarve
