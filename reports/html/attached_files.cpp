#include "reports/html/attached_files.hpp"

#include <algorithm>

#include "engine/casefile/attachment_text.hpp"
#include "engine/mail/identity.hpp"
#include "engine/mail/text/safe_text.hpp"
#include "reports/export/names.hpp"

namespace mailcarve::html {

void AttachedFiles::add(const StoredFinding& stored, const Section& described, JsonWriter& json) {
    std::vector<Attachment> decoded;
    UniqueNames names;
    std::size_t position = 0;
    write_array(json, stored.attachments, [&](const Attachment& file) {
        const Written& written = write_once(stored, file, decoded);
        json.begin_object();
        json.member("description", described.fields.at(position++).value);
        json.member("name", names.claim_file(file.name.empty() ? "attachment" : file.name, file.cut));
        if (file.content_id) json.member("content_id", without_brackets(*file.content_id));
        json.member("block", written.block);
        json.member("text_block", written.text_block);
        json.key("notes");
        write_array(json, written.notes);
        json.end_object();
    });
}

const AttachedFiles::Written& AttachedFiles::write_once(const StoredFinding& stored, const Attachment& file,
                                                        std::vector<Attachment>& decoded) {
    const auto [place, is_new] = written_.try_emplace(file.sha256);
    Written& written = place->second;
    if (!is_new || file.sha256.empty()) return written;
    const std::string number = std::to_string(written_.size());

    const AttachmentText read = select_attachment_text(reader_.database(), file.sha256);
    if (read.unread) written.notes.push_back("A search can miss words in this file: " + printable(*read.unread) + ".");
    if (!read.text.empty()) {
        JsonWriter text;
        text.value(printable_lines(read.text));
        blocks_.write(written.text_block.emplace("text-" + number), text);
    }

    // In base64, a browser's longest string holds no more.
    constexpr std::uint64_t largest_file = 300 << 20;
    if (file.size > std::min(room_, largest_file)) {
        written.notes.emplace_back("This report has no room for the file itself. 'mailcarve export' writes it.");
        ++left_out_;
        return written;
    }
    if (decoded.empty()) decoded = reader_.attachments_with_bytes(stored);
    const auto found = std::ranges::find(decoded, file.sha256, &Attachment::sha256);
    if (found == decoded.end() || found->bytes.size() != file.size) {
        written.notes.emplace_back("The case does not give back the bytes that have this hash.");
        return written;
    }
    const std::uint64_t before = blocks_.size();
    blocks_.write(written.block.emplace("file-" + number), found->bytes);
    room_ -= std::min(room_, blocks_.size() - before);
    return written;
}

}  // namespace mailcarve::html
