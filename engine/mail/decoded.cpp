#include "engine/mail/decoded.hpp"

#include <array>
#include <set>
#include <utility>

#include "engine/base/hash.hpp"
#include "engine/mail/encryption.hpp"
#include "engine/mail/headers/addresses.hpp"
#include "engine/mail/headers/file_names.hpp"
#include "engine/mail/headers/header_charsets.hpp"
#include "engine/mail/headers/parameters.hpp"
#include "engine/mail/identity.hpp"
#include "engine/mail/inline_files.hpp"
#include "engine/mail/multipart.hpp"
#include "engine/mail/part.hpp"
#include "engine/mail/positions.hpp"
#include "engine/mail/rewritten_body.hpp"
#include "engine/mail/structure.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/mail/text/charset_guess.hpp"
#include "engine/mail/text/find.hpp"
#include "engine/mail/text/markup.hpp"
#include "engine/mail/text/passages.hpp"
#include "engine/mail/text/utf8.hpp"
#include "engine/mail/transfer.hpp"

// The parts are walked here, not by GMime's parser, which cannot read CR line ends, bounds neither parts nor headers,
// and does not say where a message is cut.
namespace mailcarve {
namespace {

/// None if the text has no gap. Uuencode has no checksum, so lines can be lost unnoticed.
std::optional<std::set<std::string>> unbroken_uuencoded_files(const Positions& text) {
    const std::vector<std::string_view> stretches = text.unbroken_stretches();
    if (stretches.size() == 1) return std::nullopt;
    std::set<std::string> files;
    for (const std::string_view stretch : stretches) {
        const std::string lines = with_lf_line_ends(std::string(stretch));
        for (auto file = find_uuencoded(lines); file; file = find_uuencoded(lines, file->end)) {
            if (!file->cut) files.insert(file->bytes);
        }
    }
    return files;
}

/// Gathers the text and the attachments of one message.
class Decoder {
public:
    Decoder(std::string_view message, const DecodeOptions& options, DecodedMail& mail)
        : message_(message), options_(options), mail_(mail), positions_(message, options.gaps) {}

    void read(const Headers& headers, std::string_view fallback_charset) {
        adopt(fallback_charset);
        const Place place{.cut = options_.ends_early, .whole_message = true};
        if (!options_.headless) {
            read_part(headers, message_, place);
        } else {
            const Multipart found = split(message_, guess_delimiter(message_));
            read_text(text_of(found.parts.empty() ? message_ : found.preamble), {}, place);
            read_stray_parts(found, place);
        }
        for (const std::string& text : data_texts_) passages_.add(text, {});
        passages_.finish(mail_);
        note(hidden_in_text(mail_.text));
        note(hidden_in_text(mail_.unseen_text));
    }

    std::string_view fallback() const { return fallback_; }

private:
    struct Place {
        std::size_t depth = 0;
        bool cut = false;            ///< its end was not seen
        bool whole_message = false;  ///< not a part of a multipart
        std::string_view default_type = "text/plain";
    };

    /// Where a part's content comes from.
    struct Origin {
        DecodedPiece piece;
        std::size_t sound = std::string_view::npos;  ///< how many of its bytes come before a gap
    };

    void note(std::string_view code, std::string detail) {
        if (std::ranges::count(mail_.anomalies, code, &Anomaly::code) > 0) return;
        mail_.anomalies.push_back({std::string(code), 0, std::move(detail)});
    }

    void note(std::optional<HiddenContent> hidden) {
        if (hidden) note(hidden->code, std::move(hidden->detail));
    }

    /// Counts one more part, and says whether it is within the limit.
    bool admit_part() {
        if (++parts_ <= limits::mime_parts) return true;
        note("too-many-parts", "only the first " + std::to_string(limits::mime_parts) + " parts were decoded");
        return false;
    }
    std::size_t parts_left() const { return limits::mime_parts - std::min(parts_, limits::mime_parts); }

    /// Every level reads the bytes of those inside it once more.
    bool admit_level(const Place& place, std::size_t size) {
        work_ += size;
        if (place.depth < limits::mime_depth && work_ <= limits::mime_work) return true;
        note("nested-too-deep", "parts below level " + std::to_string(place.depth) + " were not decoded");
        return false;
    }

    /// As much of it as the limit on text still allows, cut after a line where there is one.
    std::string_view admit_text(std::string_view text) {
        if (text.size() <= text_left_) {
            text_left_ -= text.size();
            return text;
        }
        note("text-too-long", "text past " + std::to_string(limits::text_size) + " bytes was not decoded");
        text = text.substr(0, std::exchange(text_left_, 0));
        return text.substr(0, std::min(text.find_last_of("\r\n"), text.size()));
    }

    /// Makes it the charset of undeclared text from here on.
    void adopt(std::string_view charset) {
        if (fallback_.empty() || is_detected(charset)) fallback_ = charset;
        if (is_detected(charset) && !mail_.guessed_charset) mail_.guessed_charset = charset;
    }

    std::string text_of(std::string_view bytes, std::string_view charset = {}) {
        bytes = admit_text(bytes);
        if (const auto guess = guess_charset(bytes, charset)) adopt(*guess);
        return body_to_utf8(bytes, charset, fallback_);
    }

    /// Where the declared boundary is missing, or has lost its end to a comment, the body may still show it.
    Multipart parts_of(const Part& part) const {
        const std::string declared = multipart_delimiter(part.content_type);
        Multipart multipart = split(part.body, declared);
        if (!multipart.parts.empty()) return multipart;
        const std::string shown = guess_delimiter(part.body);
        return declared.empty() || shown.starts_with(declared + '(') ? split(part.body, shown) : multipart;
    }

    Multipart split(std::string_view body, std::string_view delimiter) const {
        return split_multipart(body, delimiter, parts_left() + 1);
    }

    /// Parts whose multipart's headers are lost. Those of the multiparts around it may follow.
    void read_stray_parts(Multipart found, const Place& place) {
        while (!found.parts.empty()) {
            Multipart outer = admit_level(place, found.epilogue.size()) && parts_left() > 0
                                  ? split(found.epilogue, guess_delimiter(found.epilogue))
                                  : Multipart();
            if (!outer.parts.empty()) found.epilogue = {};
            read_parts(found, "multipart/mixed", place);
            found = std::move(outer);
        }
    }

    /// A gap may have swallowed the end of this part and the start of a multipart. Takes that off the part's body.
    Multipart take_stray_parts(Part& part, std::size_t gap, const Place& place) {
        if (part.type.starts_with("message/") || !admit_level(place, part.body.size())) return {};
        const std::string_view after_gap = part.body.substr(gap);
        Multipart found = split(after_gap, guess_delimiter(after_gap));
        if (!found.parts.empty()) part.body = part.body.substr(0, gap + std::exchange(found.preamble, {}).size());
        return found;
    }

    DecodedPiece piece_at(std::string_view body, std::string_view encoding) const {
        return {.encoding = encoding, .place = positions_.of(body), .encoded = positions_.is_exact() ? body : ""};
    }

    void visit(DecodedPiece piece, std::string_view bytes) const {
        piece.bytes = bytes;
        if (options_.visit) options_.visit(piece);
    }

    void read_part(const Headers& headers, std::string_view whole, Place place) {
        Part part = part_of(headers, whole, place.default_type);
        if (part.header_too_long) {
            note("header-too-long", "headers past " + std::to_string(limits::header_size) + " bytes were not decoded");
        }
        note(hidden_by_type(part));
        if (part.type.starts_with("multipart/")) {
            if (!admit_level(place, part.body.size())) return passages_.add_unseen(to_utf8(admit_text(part.body)));
            const Multipart multipart = parts_of(part);
            if (!multipart.parts.empty()) {
                visit({&headers, whole, {}, "none", positions_.of(part.body)}, part.body);
                return read_parts(multipart, part.type, place);
            }
            part.type = "text/plain";
        }
        // The line end before a delimiter is no part of the body, but a gap there has taken the body's end.
        constexpr std::size_t line_end = 2;
        const std::size_t head_size = whole.size() - part.body.size();
        const std::optional<std::size_t> any_gap = positions_.first_gap(whole, line_end);
        const bool head_has_gap = any_gap && *any_gap < head_size;
        std::optional<std::size_t> gap = positions_.first_gap(part.body, line_end);
        if (head_has_gap && !headers.body_offset()) gap = 0;
        const Multipart stray = any_gap ? take_stray_parts(part, gap.value_or(0), place) : Multipart();
        // Headers with a gap may be those of two parts.
        read_body(headers, whole, std::move(part), gap, head_has_gap && !place.whole_message, place);
        read_stray_parts(stray, {.depth = place.depth + 1});
    }

    void read_body(const Headers& headers, std::string_view whole, Part part, std::optional<std::size_t> gap,
                   bool is_doubted, Place place) {
        const PartContent content = content_of(part, place.whole_message);
        if (gap == part.body.size() && content.ended) gap.reset();
        place.cut = gap || is_doubted || content.cut || (place.cut && !content.ended);
        if (content.rewritten && !part.type.starts_with("text/")) part.type = "text/plain";

        const std::string_view data = part.body.substr(0, part.body.size() - content.footer.size());
        Origin origin{piece_at(data, content.encoding)};
        visit({&headers, whole, {}, content.encoding, origin.piece.place}, content.bytes);
        std::optional<std::size_t> sound;
        if (gap) {
            Part start = part;
            start.body = part.body.substr(0, *gap);
            const std::string before = content_of(start, place.whole_message).bytes;
            sound = origin.sound =
                static_cast<std::size_t>(std::ranges::mismatch(before, content.bytes).in1 - before.begin());
        }
        Positions outer =
            std::exchange(positions_, positions_.inside(data, content.bytes, content.encoding == "none", sound));
        read_content(part, content, attachment_of(headers, part, content, place), origin, place);
        positions_ = std::move(outer);
        if (content.footer.empty()) return;
        const std::string footer = with_lf_line_ends(text_of(content.footer));
        if (!place.whole_message) return passages_.add_unseen(footer);
        passages_.add(footer, {});
    }

    Attachment attachment_of(const Headers& headers, const Part& part, const PartContent& content, const Place& place) {
        const std::string declared = parameter_of(part.content_type, "charset");
        const std::string_view naming = is_ascii(part.disposition) ? part.content_type : part.disposition;
        if (const auto guess = is_detected(fallback_) ? std::nullopt : guess_charset(naming, declared)) adopt(*guess);
        const TextCharsets charsets{declared, fallback_};
        Attachment file{.type = part.type, .encoding = content.encoding, .cut = place.cut};
        if (!content.rewritten) file.name = file_name_of(part, charsets);
        if (file.name.empty()) file.name = charsets.decode(content.name);
        if (const auto id = headers.find("Content-ID")) file.content_id = to_utf8(without_brackets(*id));
        return file;
    }

    void read_content(const Part& part, const PartContent& content, Attachment file, const Origin& origin,
                      const Place& place) {
        const std::string_view start = std::string_view(content.bytes).substr(0, origin.sound);
        if (part.type == "message/rfc822" || part.type == "message/news" || part.type == "message/global" ||
            is_unlabelled_message(part, file.name, content.bytes)) {
            return read_attached_message(std::move(file), content.bytes, start, place);
        }
        if (is_signed_data(content.bytes) && !part.type.ends_with("pkcs7-signature")) {
            return read_signed_data(std::move(file), start, place);
        }
        if (part.type.find("binhex") != std::string::npos) {
            const std::string text = with_lf_line_ends(std::string(start));
            if (const auto inner = find_binhex(text, 0, expansion_left_))
                return add_inline(*inner, "binhex", origin.piece.place);
        }
        const std::optional<TextStyle> style = text_style_of(part);
        const bool attached = !content.rewritten && leading_token(part.disposition).starts_with("attachment");
        const bool is_calendar = part.type == "text/calendar" || part.type == "application/ics";
        const bool shown = style && (is_calendar || (!attached && (file.name.empty() || passages_.empty())));
        if (!shown || !file.name.empty() || (style->is_data && !content.rewritten))
            add_file(std::move(file), start, origin.piece);
        if (!shown) return;
        std::string charset = parameter_of(part.content_type, "charset");
        if (charset.empty()) charset = charset_in_html(content.bytes);
        if (!style->is_data || content.rewritten) return read_text(text_of(content.bytes, charset), *style, place);
        // An invitation often comes twice: as an alternative, and as a file.
        std::string text = with_lf_line_ends(text_of(unfolded_data(content.bytes), charset));
        if (data_texts_.empty() || data_texts_.back() != text) data_texts_.push_back(std::move(text));
    }

    void read_parts(const Multipart& multipart, std::string_view type, const Place& outer) {
        const std::size_t first = passages_.size();
        for (const std::string_view& part : multipart.parts) {
            if (trimmed(part).empty()) continue;
            if (!admit_part()) break;
            const Place place{.depth = outer.depth + 1,
                              .cut = !multipart.closed && &part == &multipart.parts.back(),
                              .default_type = type == "multipart/digest" ? "message/rfc822" : "text/plain"};
            read_part(headers_of_part(part), part, place);
        }
        if (type == "multipart/alternative") passages_.join_alternatives(first);
        passages_.add_unseen(to_utf8(admit_text(multipart.preamble), "", fallback_));
        std::string epilogue = to_utf8(admit_text(multipart.epilogue), "", fallback_);
        if (outer.whole_message) take_detached_files(epilogue);
        passages_.add_unseen(epilogue);
    }

    void read_attached_message(Attachment file, std::string_view message, std::string_view start, const Place& outer) {
        const Headers headers = headers_of_part(message);
        TextCharsets charsets = charsets_of(message, headers);
        adopt(charsets.fallback);
        charsets.fallback = fallback_;
        const std::string subject = charsets.decode(headers.find("Subject").value_or(""));
        if (file.name.empty() && !subject.empty()) file.name = subject + ".eml";
        add_attachment(std::move(file), start);
        if (!admit_level(outer, 2 * message.size()) || !admit_part()) return;
        std::string heading = "----- Attached message -----\n";
        for (const std::string_view name : {"From", "To", "Cc", "Date", "Subject"}) {
            if (const auto value = headers.find(name))
                heading.append(name) += ": " + decode_field(name, *value, charsets) + "\n";
        }
        passages_.add(with_lf_line_ends(std::move(heading)), {});
        read_part(headers, message, {.depth = outer.depth + 1, .cut = outer.cut, .whole_message = true});
    }

    void read_signed_data(Attachment file, std::string_view bytes, const Place& outer) {
        add_attachment(std::move(file), bytes);
        if (!admit_level(outer, 2 * bytes.size()) || !admit_part()) return;
        const std::optional<std::string> inner = signed_content(bytes);
        if (!inner) return note("not-decoded", "The message has S/MIME signed data that is damaged, and was not read.");
        const Headers headers = headers_of_part(*inner);
        // Any file can be signed in this way.
        const bool is_text = !headers.fields().empty() || is_utf8(*inner);
        const Place place{.depth = outer.depth + 1,
                          .default_type = is_text ? "text/plain" : "application/octet-stream"};
        if (inner->empty()) return;
        Positions around = std::exchange(positions_, positions_.inside(bytes, *inner, false, std::nullopt));
        read_part(headers, *inner, place);
        positions_ = std::move(around);
    }

    void read_text(std::string text, TextStyle style, const Place& place) {
        text = with_lf_line_ends(std::move(text));
        if (place.whole_message) take_detached_files(text);
        if (style.markup != Markup::html) {
            const std::optional<std::set<std::string>> unbroken = unbroken_uuencoded_files(positions_);
            take_inline_files(text, "uuencode", [&](std::size_t from) {
                std::optional<InlineFile> file = find_uuencoded(text, from);
                if (file && unbroken && !unbroken->contains(file->bytes)) file->cut = true;
                return file;
            });
            take_inline_files(text, "binhex",
                              [&](std::size_t from) { return find_binhex(text, from, expansion_left_); });
        }
        if (!place.whole_message) return passages_.add(text, style);
        for (const MarkedText& piece : split_at_wrappers(text, style.markup)) {
            passages_.add(piece.text, {piece.markup, style.delete_space});
        }
    }

    void take_detached_files(std::string& text) {
        for (std::string& path : take_detached_paths(text, parts_left() + 1)) {
            if (!admit_part()) break;
            const std::string name(path_components(path).back());
            mail_.attachments.push_back(
                {.name = name, .type = type_from_name(name), .encoding = "detached", .stated_path = std::move(path)});
        }
    }

    template <typename Find>
    void take_inline_files(std::string& text, std::string_view encoding, const Find& find) {
        std::string kept;
        std::size_t done = 0, located = 0;
        for (std::optional<InlineFile> file = find(0); file && admit_part(); file = find(done)) {
            kept.append(text, done, file->begin - done);
            done = file->end;
            add_inline(*file, encoding,
                       positions_.of_lines(std::string_view(text).substr(file->begin, done - file->begin), located));
        }
        if (done > 0) text = kept.append(text, done);
    }

    void add_inline(const InlineFile& file, std::string_view encoding, std::optional<Run> place) {
        expansion_left_ -= std::min(expansion_left_, file.bytes.size());
        if (file.checksum_fails) note("attachment-checksum-mismatch", "the CRC of " + file.name + " does not match");
        add_file(
            {.name = file.name, .type = type_from_name(file.name), .encoding = std::string(encoding), .cut = file.cut},
            file.bytes, place ? std::optional(DecodedPiece{.encoding = encoding, .place = *place}) : std::nullopt);
    }

    /// An attachment that is not looked into any further.
    void add_file(Attachment file, std::string_view bytes, std::optional<DecodedPiece> piece) {
        if (options_.attachment_hashes) note(hidden_in_file(bytes));
        add_attachment(std::move(file), bytes);
        if (!piece) return;
        piece->sha256 = mail_.attachments.back().sha256;
        visit(*piece, bytes);
    }

    void add_attachment(Attachment file, std::string_view bytes) {
        file.size = bytes.size();
        if (options_.attachment_hashes) file.sha256 = sha256(as_bytes(bytes));
        if (options_.attachment_bytes) file.bytes.assign(bytes.begin(), bytes.end());
        mail_.attachments.push_back(std::move(file));
    }

    std::string_view message_;
    const DecodeOptions& options_;
    DecodedMail& mail_;
    Positions positions_;  ///< of the text that is being read
    std::string_view fallback_;
    Passages passages_;
    std::vector<std::string>
        data_texts_;  ///< shown last, so that none takes the place of the message among alternatives
    std::size_t parts_ = 0;
    std::uint64_t work_ = 0;
    std::size_t text_left_ = limits::text_size;
    std::size_t expansion_left_ = limits::message_size;
};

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
