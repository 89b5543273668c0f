#include <set>
#include <utility>

#include "engine/base/hash.hpp"
#include "engine/mail/decoding/decoder.hpp"
#include "engine/mail/headers/file_names.hpp"
#include "engine/mail/headers/header_charsets.hpp"
#include "engine/mail/headers/parameters.hpp"
#include "engine/mail/identity.hpp"
#include "engine/mail/part_state.hpp"
#include "engine/mail/removed_parts.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/mail/text/charset_guess.hpp"
#include "engine/mail/text/utf8.hpp"
#include "engine/mail/transfer.hpp"
#include "engine/mapi/files.hpp"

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

}  // namespace

Attachment Decoder::attachment_of(const Headers& headers, const Part& part, const PartContent& content,
                                  const Place& place) {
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

/// Says whether the part only stands for a file that the message does not hold.
bool Decoder::read_absent_file(const Headers& headers, const Part& part, const PartContent& content,
                               const Place& place) {
    const bool is_link =
        part.type == "message/external-body" && headers.find(part_state::field) == part_state::reference;
    if (!is_link && !headers.find("X-Mozilla-Altered") && !headers.find("X-Apple-Content-Length")) return false;
    Attachment file = attachment_of(headers, part, content, place);
    if (is_link) {
        const std::string path = to_utf8(parameter_of(part.content_type, "name"));
        mail_.attachments.push_back(
            {.name = file.name, .type = type_from_name(file.name), .encoding = "detached", .stated_path = path});
    } else if (std::optional<RemovedPart> removed = removed_part(headers, part, std::move(file))) {
        mail_.anomalies.push_back(std::move(removed->anomaly));
        mail_.attachments.push_back(std::move(removed->attachment));
    } else {
        return false;
    }
    passages_.add_unseen(text_of(part.body));
    return true;
}

void Decoder::take_detached_files(std::string& text) {
    for (std::string& path : take_detached_paths(text, allowance_.parts_left() + 1)) {
        if (!allowance_.admit_part()) break;
        const std::string name(path_components(path).back());
        mail_.attachments.push_back(
            {.name = name, .type = type_from_name(name), .encoding = "detached", .stated_path = std::move(path)});
    }
}

/// Gives those that may be Outlook's, which are to be opened after the text around them.
std::vector<InlineFile> Decoder::take_inline_files(std::string& text) {
    std::vector<InlineFile> outlook_files;
    const auto take = [&](std::string_view encoding, const auto& find) {
        std::string kept;
        std::size_t done = 0, located = 0;
        for (std::optional<InlineFile> file = find(0); file && allowance_.admit_part(); file = find(done)) {
            kept.append(text, done, file->begin - done);
            done = file->end;
            const std::string_view lines = std::string_view(text).substr(file->begin, done - file->begin);
            if (encoding == "uuencode" && mapi::is_item_file(as_bytes(file->bytes))) {
                outlook_files.push_back(std::move(*file));
            } else {
                add_inline(*file, encoding, positions_.of_lines(lines, located));
            }
        }
        if (done > 0) text = kept.append(text, done);
    };
    const std::optional<std::set<std::string>> unbroken = unbroken_uuencoded_files(positions_);
    take("uuencode", [&](std::size_t from) {
        std::optional<InlineFile> file = find_uuencoded(text, from);
        if (file && unbroken && !unbroken->contains(file->bytes)) file->cut = true;
        return file;
    });
    take("binhex", [&](std::size_t from) { return find_binhex(text, from, expansion_left_); });
    return outlook_files;
}

void Decoder::add_inline(const InlineFile& file, std::string_view encoding, std::optional<Run> place) {
    expansion_left_ -= std::min(expansion_left_, file.bytes.size());
    if (file.checksum_fails)
        allowance_.note("attachment-checksum-mismatch", "the CRC of " + file.name + " does not match");
    add_file({.name = file.name, .type = type_from_name(file.name), .encoding = std::string(encoding), .cut = file.cut},
             file.bytes, place ? std::optional(DecodedPiece{.encoding = encoding, .place = *place}) : std::nullopt);
}

/// An attachment that is not looked into any further.
void Decoder::add_file(Attachment file, std::string_view bytes, std::optional<DecodedPiece> piece) {
    if (options_.attachment_hashes) allowance_.note(hidden_in_file(bytes));
    add_attachment(std::move(file), bytes);
    if (!piece) return;
    piece->sha256 = mail_.attachments.back().sha256;
    visit(*piece, bytes);
}

void Decoder::add_attachment(Attachment file, std::string_view bytes) {
    file.size = bytes.size();
    if (options_.attachment_hashes) file.sha256 = sha256(as_bytes(bytes));
    if (options_.attachment_bytes) file.bytes.assign(bytes.begin(), bytes.end());
    mail_.attachments.push_back(std::move(file));
}

}  // namespace mailcarve
