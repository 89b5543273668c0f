#include "reports/production/family.hpp"

#include <set>

#include "engine/base/limits.hpp"
#include "engine/base/text.hpp"
#include "engine/casefile/attachment_text.hpp"
#include "engine/casefile/understanding.hpp"
#include "engine/mail/headers/parameters.hpp"
#include "engine/mail/part.hpp"
#include "engine/mail/text/reading.hpp"
#include "engine/mail/text/safe_text.hpp"
#include "engine/mapi/files.hpp"
#include "reports/production/rebuilt_native.hpp"

namespace mailcarve::production {
namespace {

constexpr std::size_t deepest_message = 32;

DecodeOptions one_level(bool ends_early = false) {
    return {.attachment_bytes = true, .ends_early = ends_early, .bodies = true, .opens_messages = false};
}

std::string text_of_message(const DecodedMail& mail, const std::vector<Document>& children) {
    std::string text, names;
    const MailSummary& summary = mail.summary;
    for (const auto& [name, value] : {std::pair("From", summary.from),
                                      {"To", summary.to},
                                      {"Cc", summary.cc},
                                      {"Bcc", summary.bcc},
                                      {"Date", summary.date},
                                      {"Subject", summary.subject}}) {
        if (value) text.append(name).append(": ").append(printable(*value)) += '\n';
    }
    for (const Document& child : children) {
        if (!child.withheld && !child.name.empty()) names.append(names.empty() ? "" : "; ") += printable(child.name);
    }
    if (!names.empty()) text += "Attachments: " + names + '\n';
    return text + '\n' + body_text(mail);
}

/// Whether decoding stopped at a limit, so that parts of the message were never seen.
bool has_unseen_parts(const DecodedMail& mail) {
    return std::ranges::any_of(mail.anomalies, [](const Anomaly& anomaly) {
        return anomaly.code == "nested-too-deep" || anomaly.code == "too-many-parts";
    });
}

bool may_hold_several_messages(std::string_view bytes) {
    return bytes.starts_with("From ") && (bytes.find("\nFrom ") != bytes.npos || bytes.find("\rFrom ") != bytes.npos);
}

class FamilyReader {
public:
    FamilyReader(const CaseReader& reader, const StoredFinding& stored, const Withholding& withholding)
        : reader_(reader), stored_(stored), withholding_(withholding) {}

    void read_message(Document& document, DecodedMail mail, std::string_view message, std::size_t depth) {
        document.mail = mail.summary;
        if (!document.withheld) document.withheld = withholding_.of_message(mail, message);
        if (has_unseen_parts(mail)) withhold_unchecked(document);
        if (document.withheld) return document.native.clear();

        for (const Anomaly& anomaly : mail.anomalies) {
            if (anomaly.code == "encrypted" || anomaly.code == "not-decoded") document.notes.push_back(anomaly.detail);
        }
        for (std::size_t i = 0; i < mail.attachments.size(); ++i) {
            const auto opened = std::ranges::find(mail.opened, i, &OpenedAttachment::position);
            // What wraps the message's own content is no document: that content is.
            if (opened != mail.opened.end() && !opened->is_message) continue;
            Attachment& file = mail.attachments[i];
            if (file.encoding == "detached" ? fetch_detached(file) : !file.cut || !file.bytes.empty()) {
                document.children.push_back(read_attachment(std::move(file), opened != mail.opened.end(), depth + 1));
            } else {
                ++document.absent_files;
                document.notes.push_back("attachment not in the evidence: " + file.name);
            }
        }
        document.text = text_of_message(mail, document.children);
        document.rebuilt = std::ranges::any_of(document.children,
                                               [](const Document& child) { return child.withheld || child.rebuilt; });
        if (!document.rebuilt) return;
        // A mail program may show an attached text as the body, and a message cannot be rebuilt without that.
        if (const std::optional<Withheld> shown = withholding_.of_file_text(mail.text)) {
            document = {.name = document.name,
                        .mail = mail.summary,
                        .withheld = Withheld{shown->tag, "its text holds a tagged message"}};
            return;
        }
        document.native = rebuilt_native(message, mail, document.children);
        document.type = "message/rfc822";
        if (depth > 0 && !ends_with_ignoring_case(document.name, ".eml")) document.name += ".eml";
        document.notes.emplace_back("the native was rebuilt without what the privilege log lists");
    }

private:
    void withhold_unchecked(Document& document) const {
        if (!withholding_.empty() && !document.withheld)
            document.withheld = Withheld{"", "too large or too deeply nested to be checked"};
    }

    /// The case knows its file by a position among all of the finding's attachments, at whatever level.
    bool fetch_detached(Attachment& file) {
        for (std::size_t i = 0; i < stored_.attachments.size(); ++i) {
            const Attachment& known = stored_.attachments[i];
            const bool is_it = known.encoding == "detached" && known.name == file.name &&
                               (!file.stated_path || known.stated_path == file.stated_path);
            if (!is_it || !fetched_.insert(i).second) continue;
            std::optional<Buffer> bytes = reader_.detached_bytes(stored_.id, i);
            if (!bytes) return false;
            file = known;
            file.bytes = std::move(*bytes);
            return true;
        }
        return false;
    }

    Document read_attachment(Attachment file, bool is_message, std::size_t depth) {
        Document document{.name = file.name, .type = file.type, .native = std::move(file.bytes), .cut = file.cut};
        if (file.cut) document.notes.emplace_back("only the start of the file survives");
        if (file.found) document.notes.push_back("kept outside the message, at " + file.found->file.path);
        const std::string_view bytes = as_text(document.native);
        // A mailbox opens as if it were its first message.
        if (!withholding_.empty() && may_hold_several_messages(bytes)) {
            std::optional<Withheld> held = withholding_.of_file_text(bytes);
            if (!held) held = withholding_.of_file_text(select_attachment_text(reader_.database(), file.sha256).text);
            if (held) return {.name = file.name, .withheld = held};
        }
        if (is_message || mapi::is_item_file(document.native) || is_unlabelled_message({file.type}, file.name, bytes)) {
            if (open_message(document, depth)) return document;
        } else if (!withholding_.empty() && wraps_withheld(document, depth)) {
            return document;
        }
        AttachmentText read = select_attachment_text(reader_.database(), file.sha256);
        document.withheld = withholding_.of_file_text(read.text);
        if (!document.withheld && (read.unread || file.type.starts_with("text/") || file.type.ends_with("mbox")))
            document.withheld = withholding_.of_file_text(bytes);
        if (document.withheld) return {.name = file.name, .withheld = document.withheld};
        document.text = std::move(read.text);
        document.lacks_text = read.unread.has_value();
        if (read.unread) document.notes.push_back("text not read in full: " + *read.unread);
        return document;
    }

    /// Says whether the document is settled: it was read as a message, or is withheld.
    bool open_message(Document& document, std::size_t depth) {
        // Each level holds a copy of those inside it.
        opened_size_ += document.native.size();
        if (depth > deepest_message || opened_size_ > limits::message_size) {
            withhold_unchecked(document);
            if (document.withheld) document.native.clear();
            return document.withheld.has_value();
        }
        const std::optional<mapi::Assembled> assembled = mapi::assemble_file(document.native);
        if (!assembled && mapi::is_item_file(document.native)) return false;
        if (!assembled) document.type = "message/rfc822";
        const Bytes message = assembled ? assembled->message : document.native;
        read_message(document, decode_mail(message, one_level(document.cut && !assembled)), as_text(message), depth);
        return true;
    }

    /// A file may be a multipart with no message's headers, as the one is in which Outlook keeps what was signed.
    bool wraps_withheld(Document& document, std::size_t depth) {
        const Headers headers = headers_of_part(as_text(document.native));
        if (!leading_token(headers.find("Content-Type").value_or("")).starts_with("multipart/")) return false;
        Document content = document;
        if (!open_message(content, depth) || (!content.withheld && !content.rebuilt)) return false;
        document = {.name = document.name, .withheld = Withheld{"", "a file that holds a withheld message"}};
        return true;
    }

    const CaseReader& reader_;
    const StoredFinding& stored_;
    const Withholding& withholding_;
    std::set<std::size_t> fetched_;
    std::uint64_t opened_size_ = 0;
};

}  // namespace

Document family_of(const CaseReader& reader, const StoredFinding& stored, const std::string& native,
                   const Withholding& withholding) {
    Document document{.type = "message/rfc822", .mail = stored.mail, .withheld = withholding.of_finding(stored)};
    if (document.withheld) return document;
    const Finding& finding = stored.finding;
    document.native.assign(native.begin(), native.end());
    if (finding.assembled) document.notes.push_back("assembled from the properties in its " + finding.format + " file");
    if (stored.is_dated_by_container()) document.notes.emplace_back("dated by its mailbox, as it has no Date header");
    FamilyReader(reader, stored, withholding).read_message(document, decode_finding(finding, one_level()), native, 0);
    if (document.mail) document.mail->date = stored.effective_date();
    return document;
}

}  // namespace mailcarve::production
