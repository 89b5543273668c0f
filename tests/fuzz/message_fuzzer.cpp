// The input has two parts: a message, and a line that is tried as a search query, a date and a list of addresses.
#include "engine/mail/decoded.hpp"
#include "engine/mail/headers/addresses.hpp"
#include "engine/mail/headers/date.hpp"
#include "engine/mail/identity.hpp"
#include "engine/mail/rewritten_body.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/mail/text/safe_text.hpp"
#include "engine/mail/text/words.hpp"
#include "engine/review/searched.hpp"
#include "reports/export/readable.hpp"
#include "tests/fuzz/harness.hpp"

namespace mailcarve::fuzz {
namespace {

void read_line(std::string_view line) {
    const ParsedQuery parsed = parse_query(line);
    require_optional_utf8(how_it_is_read(parsed));
    meets_query(parsed.query, [words = spaced_words(line)](const Query& term) { return holds_term(words, term); });
    from_iso(line);
    if (const auto date = parse_date(line)) require(from_iso(to_iso(*date)) == date, "a date survives ISO 8601");
    path_components(line);
    require_utf8(printable(line));
    require_utf8(printable_lines(line));
    const std::string text = decode_header(line);
    require_utf8(text);
    require_utf8(caseless(text));
    require_utf8(words_of(text));
    const TextCharsets charsets{.fallback = "windows-1252"};
    require_utf8(decode_field("From", line, charsets));
    for (const Address& one : parse_addresses(line, charsets)) require_utf8(one.name + ' ' + one.address);
}

DecodedMail decode(Bytes message, const DecodeOptions& options) {
    DecodedMail mail = decode_mail(message, options);
    const std::vector<std::string_view> texts = searched_texts(mail);
    for (const std::string_view text : texts) require_utf8(text);
    indexed_words(message_texts(mail));
    require_optional_utf8(mail.html);
    require_optional_utf8(mail.summary.message_id);
    for (const auto& [name, value] : mail.headers) {
        require_utf8(name);
        require_utf8(value);
    }
    for (const std::string& reference : mail.references) require_utf8(reference);
    for (const Attachment& file : mail.attachments) {
        require_utf8(file.name + ' ' + file.type + ' ' + file.encoding);
        require_optional_utf8(file.content_id);
        require_optional_utf8(file.stated_path);
        require(file.size == file.bytes.size(), "an attachment has the size that it is given");
    }
    return mail;
}

}  // namespace

void run_target(Bytes input) {
    const std::vector<Buffer> parts = parts_of(input, 2);
    const std::string_view message = as_text(parts[0]);
    read_line(as_text(parts[1]));

    // The line's length stands for what a scan knows of the message.
    const std::size_t bits = parts[1].size();
    DecodeOptions options{.headless = bits % 8 == 7, .attachment_bytes = true, .ends_early = bits % 2 == 1};
    if (bits % 4 == 3) options.gaps = {message.size() / 2};
    const DecodedMail mail = decode(parts[0], options);

    const Headers headers(message);
    comparable_form(message, headers);
    heading_key(headers);

    std::vector<Attachment> detached;
    for (const Attachment& file : mail.attachments) {
        if (file.stated_path) detached.push_back(file);
    }
    const Finding finding{.format = bits % 3 == 0 ? "eudora" : "mbox",
                          .integrity = options.ends_early ? Integrity::partial : Integrity::complete,
                          .headless = options.headless,
                          .delivered = "1997-03-04T09:05:07"};
    make_readable(message, finding, detached);
}

}  // namespace mailcarve::fuzz
