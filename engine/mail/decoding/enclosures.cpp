#include <utility>

#include "engine/base/text.hpp"
#include "engine/mail/decoding/decoder.hpp"
#include "engine/mail/headers/addresses.hpp"
#include "engine/mail/text/markup.hpp"
#include "engine/mail/text/utf8.hpp"
#include "engine/mail/transfer.hpp"
#include "engine/mapi/files.hpp"

namespace mailcarve {
namespace {

/// Without the spaces and punctuation, in which two forms of one text differ.
std::string letters_of(std::string_view whole) {
    std::string text(whole);
    std::erase_if(text, [](char c) { return (c & 0x80) == 0 && !is_letter(c) && !is_digit(c); });
    return text;
}

}  // namespace

void Decoder::read_attached_message(Attachment file, std::string_view message, std::string_view start,
                                    const Place& outer) {
    const Headers headers = headers_of_part(message);
    TextCharsets charsets = charsets_of(message, headers);
    adopt(charsets.fallback);
    charsets.fallback = fallback_;
    const std::string subject = charsets.decode(headers.find("Subject").value_or(""));
    if (file.name.empty() && !subject.empty()) file.name = subject + ".eml";
    const std::size_t opened = add_opened(std::move(file), start, true);
    read_message(message, outer);
    close_opened(opened);
}

void Decoder::read_message(std::string_view message, const Place& outer) {
    if (!options_.opens_messages || !allowance_.admit_level(outer.depth, 2 * message.size()) ||
        !allowance_.admit_part())
        return;
    const Headers headers = headers_of_part(message);
    const TextCharsets charsets{charsets_of(message, headers).declared, fallback_};
    std::string heading = "----- Attached message -----\n";
    for (const std::string_view name : {"From", "To", "Cc", "Date", "Subject"}) {
        if (const auto value = headers.find(name))
            heading.append(name) += ": " + decode_field(name, *value, charsets) + "\n";
    }
    passages_.add(with_lf_line_ends(std::move(heading)), {});
    read_part(headers, message, {.depth = outer.depth + 1, .cut = outer.cut, .whole_message = true});
}

void Decoder::read_signed_data(Attachment file, std::string_view bytes, const Place& outer) {
    const std::size_t opened = add_opened(std::move(file), bytes, false);
    if (!allowance_.admit_level(outer.depth, 2 * bytes.size()) || !allowance_.admit_part()) return;
    const std::optional<std::string> inner = signed_content(bytes);
    if (!inner)
        return allowance_.note("not-decoded", "The message has S/MIME signed data that is damaged, and was not read.");
    const Headers headers = headers_of_part(*inner);
    // Any file can be signed in this way.
    const bool is_text = !headers.fields().empty() || is_utf8(*inner);
    const Place place{.depth = outer.depth + 1, .default_type = is_text ? "text/plain" : "application/octet-stream"};
    if (inner->empty()) return;
    Positions around = std::exchange(positions_, positions_.inside(bytes, *inner, false, std::nullopt));
    read_part(headers, *inner, place);
    positions_ = std::move(around);
    close_opened(opened);
}

/// Says whether it is an MSG or TNEF file. One is an attached message, and the other this message's own content.
bool Decoder::read_outlook_file(const Attachment& file, std::string_view bytes, const Place& outer) {
    if (!mapi::is_item_file(as_bytes(bytes)) || !allowance_.admit_level(outer.depth, 2 * bytes.size())) return false;
    const bool is_tnef = bytes.starts_with(mapi::tnef_magic);
    const std::optional<mapi::Assembled> assembled = mapi::assemble_file(as_bytes(bytes));
    if (!assembled) {
        allowance_.note("not-decoded", "The message has an Outlook file that is damaged, and was not read.");
        return false;
    }
    const std::size_t opened = add_opened(file, bytes, !is_tnef);
    for (const Anomaly& anomaly : assembled->anomalies)
        allowance_.note(anomaly.code,
                        "in " + (file.name.empty() ? "an attachment" : file.name) + ", " + anomaly.detail);
    const std::string_view message = as_text(assembled->message);
    const std::size_t first = mail_.attachments.size();
    Positions around = std::exchange(positions_, positions_.inside(bytes, message, false, std::nullopt));
    // The assembled parts themselves say which of them are cut.
    const Place place{.depth = outer.depth};
    is_tnef ? read_tnef_content(message, place) : read_message(message, place);
    positions_ = std::move(around);
    for (Attachment& inner : std::span(mail_.attachments).subspan(first)) {
        if (inner.encoding == "base64") inner.encoding = is_tnef ? "tnef" : "msg";
    }
    close_opened(opened);
    return true;
}

/// Outlook sends the text twice: plainly, and with its formatting in the TNEF. The second is then an alternative.
void Decoder::read_tnef_content(std::string_view message, const Place& outer) {
    if (!allowance_.admit_level(outer.depth, message.size()) || !allowance_.admit_part()) return;
    const bool follows_text = passages_.size() == 1;
    read_part(headers_of_part(message), message, {.depth = outer.depth + 1});
    if (follows_text && passages_.size() == 2 &&
        find_text(letters_of(passages_.text_at(0)), letters_of(passages_.text_at(1))) != std::string::npos) {
        passages_.join_alternatives(0);
    }
}

/// Gives its position among those opened.
std::size_t Decoder::add_opened(Attachment file, std::string_view bytes, bool is_message) {
    mail_.opened.push_back({mail_.attachments.size(), mail_.attachments.size() + 1, is_message});
    add_attachment(std::move(file), bytes);
    return mail_.opened.size() - 1;
}

void Decoder::close_opened(std::size_t which) { mail_.opened[which].end = mail_.attachments.size(); }

}  // namespace mailcarve
