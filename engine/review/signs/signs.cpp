#include "engine/review/signs/signs.hpp"

#include "engine/base/hash.hpp"
#include "engine/base/text.hpp"
#include "engine/casefile/database.hpp"
#include "engine/casefile/understanding.hpp"
#include "engine/mail/identity.hpp"
#include "engine/review/signs/own_signs.hpp"

namespace mailcarve {
namespace {

std::string bare_id(std::string_view written) {
    std::string id(without_brackets(written));
    std::erase_if(id, is_space);
    return id;
}

/// Without the white space and the ">" of "From" lines, which mailboxes and servers add and take away.
std::string compact(std::string_view text) {
    std::string kept;
    for (std::size_t at = 0; at < text.size();) {
        const Line line = line_at(text, at);
        at = line.next;
        const std::string_view unquoted =
            line.text.substr(std::min(line.text.find_first_not_of("> "), line.text.size()));
        for (const char c : unquoted.starts_with("From ") ? unquoted : line.text) {
            if (!is_space(c)) kept += c;
        }
    }
    return kept;
}

/// Only a whole message can be said to have another body.
bool is_comparable(Integrity integrity) { return integrity < Integrity::partial; }

}  // namespace

SignFinder::SignFinder(const CaseReader& reader, std::optional<TimeZone> zone)
    : reader_(reader), zone_(std::move(zone)) {
    sql::Rows rows = reader.database().query(
        "SELECT f.message_id, k.integrity_rank, substr(k.content, 1, 15), f.id "
        "FROM findings f JOIN group_keys k ON k.finding_id = f.id WHERE f.message_id IS NOT NULL");
    std::uint8_t rank = 0;
    for (Holder holder; rows.next(holder.message_id, rank, holder.content, holder.id);) {
        holder.message_id = bare_id(holder.message_id);
        holder.integrity = static_cast<Integrity>(rank);
        if (!holder.message_id.empty()) holders_.push_back(holder);
    }
    std::sort(holders_.begin(), holders_.end());
    // One of each set of exact copies is enough to compare with.
    const auto same = [](const Holder& a, const Holder& b) {
        return a.message_id == b.message_id && a.integrity == b.integrity && a.content == b.content;
    };
    holders_.erase(std::unique(holders_.begin(), holders_.end(), same), holders_.end());
}

std::vector<Sign> SignFinder::signs_of(const StoredFinding& stored) const {
    std::vector<Sign> signs;
    const PlacedHeaders message(stored.finding);
    add_own_signs(stored, message, zone_, signs);
    add_two_bodies(stored, message, signs);
    add_missing_parent(stored.id, message, signs);
    return signs;
}

std::span<const SignFinder::Holder> SignFinder::holders_of(std::string_view message_id) const {
    const std::string id = bare_id(message_id);
    return {
        std::partition_point(holders_.begin(), holders_.end(), [&](const Holder& h) { return h.message_id < id; }),
        std::partition_point(holders_.begin(), holders_.end(), [&](const Holder& h) { return h.message_id <= id; })};
}

const SignFinder::Gist& SignFinder::gist_of(std::int64_t id) const {
    const auto [entry, is_new] = gists_.try_emplace(id);
    Gist& gist = entry->second;
    const std::optional<StoredFinding> stored = is_new ? reader_.finding(id) : std::nullopt;
    if (!stored) return gist;
    const DecodedMail mail =
        decode_finding(stored->finding, {.searched_headers_only = true, .attachment_hashes = false, .bodies = true});
    gist.text = quick_hash(compact(mail.text));
    std::string forms, files;
    for (const Body& body : mail.bodies) forms += body.kind == Body::Kind::between_parts ? "" : compact(body.text);
    if (!stored->finding.assembled) gist.forms = quick_hash(forms);
    // The bytes of an attached text change with a mailbox's line ends. An attached message is in the text.
    for (const Attachment& file : stored->attachments) {
        if (file.encoding == "detached") return gist;
        const bool is_text = file.type.starts_with("text/") || file.type.starts_with("message/");
        files += file.encoding == "base64" && !is_text ? file.sha256 : "-";
    }
    gist.files = quick_hash(files);
    return gist;
}

void SignFinder::add_two_bodies(const StoredFinding& stored, const PlacedHeaders& message,
                                std::vector<Sign>& signs) const {
    // Keeps the time linear where a program gave all its mail one id. docs/signs.md states it.
    constexpr std::size_t most_compared = 100;
    const Headers::Field* field = message.find("Message-ID");
    if (field == nullptr || !is_comparable(stored.finding.integrity)) return;
    const std::span<const Holder> holders = holders_of(stored.mail.message_id.value_or(""));
    if (holders.size() < 2) return;
    const Gist& own = gist_of(stored.id);
    for (const Holder& holder : holders.first(std::min(holders.size(), most_compared))) {
        if (!is_comparable(holder.integrity)) break;
        const Gist& other = gist_of(holder.id);
        const std::string_view what = own.text != other.text ? "another text"
                                      : own.forms && other.forms && own.forms != other.forms
                                          ? "another HTML or alternative text"
                                      : own.files && other.files && own.files != other.files ? "other attachments"
                                                                                             : "";
        if (what.empty()) continue;
        signs.push_back(
            {sign_kind::two_bodies,
             "Another finding has the same Message-ID, and " + std::string(what) + ".",
             {message.place_of(*field, "the Message-ID header"), message.place_of(message.body(), "the body")},
             holder.id});
        return;
    }
}

/// Eudora keeps sent mail without the Message-ID that replies then name.
bool SignFinder::may_answer_mail_with_no_id(std::int64_t id) const {
    const sql::Database& database = reader_.database();
    if (!presumed_) presumed_ = presumed_replies_in(database);
    const auto reply = presumed_->find(id);
    return reply != presumed_->end() &&
           database.integer("SELECT 1 FROM findings WHERE id = ? AND message_id IS NULL", {reply->second.parent});
}

void SignFinder::add_missing_parent(std::int64_t id, const PlacedHeaders& message, std::vector<Sign>& signs) const {
    for (const std::string name : {"In-Reply-To", "References"}) {
        const Headers::Field* field = message.find(name);
        if (field == nullptr) continue;
        const std::string alone = name + ": " + std::string(field->value) + "\n";
        const std::vector<std::string> ids = references_of(Headers(alone));
        if (ids.empty()) continue;
        const std::span<const Holder> holders = holders_of(ids.back());
        if (!holders.empty() && holders.front().integrity != Integrity::index_only) return;
        if (holders.empty() && may_answer_mail_with_no_id(id)) return;
        signs.push_back({sign_kind::missing_parent,
                         "The message answers " + ids.back() +
                             (holders.empty() ? ", and no finding in the case has that Message-ID."
                                              : ", of which only an index record was found."),
                         {message.place_of(*field, "the " + name + " header")},
                         holders.empty() ? std::nullopt : std::optional(holders.front().id)});
        return;
    }
}

}  // namespace mailcarve
