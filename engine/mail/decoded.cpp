#include "engine/mail/decoded.hpp"

#include <array>

#include "engine/base/text.hpp"
#include "engine/mail/decoding/decoder.hpp"
#include "engine/mail/headers/addresses.hpp"
#include "engine/mail/headers/header_charsets.hpp"
#include "engine/mail/identity.hpp"
#include "engine/mail/removed_parts.hpp"

namespace mailcarve {
namespace {

bool is_searched(std::string_view name) {
    static constexpr auto searched = std::to_array<std::string_view>({"Subject",
                                                                      "From",
                                                                      "To",
                                                                      "Cc",
                                                                      "Bcc",
                                                                      "Reply-To",
                                                                      "Sender",
                                                                      "Message-ID",
                                                                      "Resent-From",
                                                                      "Resent-To",
                                                                      "Resent-Cc",
                                                                      "Apparently-To",
                                                                      "Newsgroups",
                                                                      "Organization",
                                                                      "Keywords",
                                                                      "Comments",
                                                                      "X-Attachments",
                                                                      "X-Originating-IP",
                                                                      "Received",
                                                                      "X-Original-Subject"});
    return std::ranges::any_of(searched, [name](std::string_view known) { return equal_ignoring_case(known, name); });
}

}  // namespace

DecodedMail decode_mail(Bytes message, const DecodeOptions& options) {
    return decode_mail(message, Headers(options.headless ? "" : as_text(message)), options);
}

DecodedMail decode_mail(Bytes message, const Headers& headers, const DecodeOptions& options) {
    TextCharsets charsets = charsets_of(as_text(message), headers);
    DecodedMail mail{.references = references_of(headers)};
    Decoder decoder(as_text(message), options, mail);
    decoder.read(headers, charsets.fallback);
    // The text may show a charset that the headers were too short to show.
    if (!is_detected(charsets.fallback)) charsets.fallback = decoder.fallback();
    add_sent_files(headers, charsets, mail.attachments);
    mail.summary = summarize(headers, charsets);
    for (const auto& [name, value] : headers.fields()) {
        if (!options.searched_headers_only || is_searched(name))
            mail.headers.emplace_back(name, decode_field(name, value, charsets));
    }
    return mail;
}

std::vector<std::string_view> searched_texts(const DecodedMail& mail) {
    std::vector<std::string_view> texts = {mail.text, mail.unseen_text};
    for (const auto& [name, value] : mail.headers) {
        if (is_searched(name)) texts.emplace_back(value);
    }
    for (const Attachment& file : mail.attachments)
        texts.emplace_back(file.stated_path ? *file.stated_path : file.name);
    return texts;
}

}  // namespace mailcarve
