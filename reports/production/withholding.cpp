#include "reports/production/withholding.hpp"

#include <algorithm>

#include "engine/base/error.hpp"
#include "engine/base/hash.hpp"
#include "engine/base/text.hpp"
#include "engine/casefile/database.hpp"
#include "engine/casefile/understanding.hpp"
#include "engine/mail/headers/date.hpp"
#include "engine/mail/identity.hpp"

namespace mailcarve::production {
namespace {

/// A shorter line could be anybody's.
constexpr std::size_t telling_length = 24;

/// The letters by which a quotation is known when its lines were wrapped anew.
constexpr std::size_t passage_length = 40;

/// Without the spaces, punctuation and quoting marks in which copies of one text differ.
std::string bare_letters(std::string_view text) {
    std::string letters;
    for (const char c : text) {
        if ((c & 0x80) != 0 || is_letter(c) || is_digit(c)) letters += to_lower(c);
    }
    return letters;
}

/// Calls `visit` with the hash and the length of each line that has letters, and with the line.
template <typename Visit>
void for_each_hashed_line(std::string_view text, const Visit& visit) {
    for (std::size_t at = 0; at < text.size();) {
        const Line line = line_at(text, at);
        const std::string letters = bare_letters(line.text);
        if (!letters.empty()) visit(quick_hash(letters), letters.size(), line.text);
        at = line.next;
    }
}

/// The hash of each line. A Message-ID that is folded gets that of the whole header.
std::vector<std::uint64_t> hashed_lines(std::string_view text) {
    constexpr std::uint64_t name = quick_hash("messageid");
    std::vector<std::uint64_t> hashes;
    bool follows_name = false;
    for_each_hashed_line(text, [&](std::uint64_t hash, std::size_t, std::string_view line) {
        hashes.push_back(follows_name ? quick_hash(bare_letters(line), name) : hash);
        follows_name = hash == name;
    });
    return hashes;
}

/// Throws Error if an archive that holds a withheld message could pass only because nothing has opened it yet.
void require_attachment_text(const CaseReader& reader) {
    if (!reader.database().integer("SELECT 1 FROM attachments a LEFT JOIN attachment_texts t ON t.sha256 = a.sha256 "
                                   "WHERE a.sha256 IS NOT NULL AND t.id IS NULL LIMIT 1"))
        return;
    throw Error(reader.name() +
                ": some attachments have not been read yet and could hold withheld mail, so nothing was exported; "
                "run 'mailcarve index' on the case first");
}

/// Of the lines that tell one message from another, as MIME's fields do not. Base64 has so many that a sample will do.
std::vector<std::uint64_t> telling_lines(std::string_view text) {
    constexpr std::size_t base64_length = 56;
    std::vector<std::uint64_t> hashes;
    for_each_hashed_line(text, [&](std::uint64_t hash, std::size_t length, std::string_view line) {
        const bool is_base64 = length >= base64_length && line.find(' ') == std::string_view::npos;
        if (length >= telling_length && field_name(line).empty() && (!is_base64 || (hash >> 32) % 8 == 0))
            hashes.push_back(hash);
    });
    return hashes;
}

/// What tells a message from others. Each is empty where the message lacks it.
struct Traits {
    explicit Traits(const DecodedMail& mail)
        : id(lowered(without_brackets(mail.summary.message_id.value_or("")))),
          subject(bare_letters(mail.summary.subject.value_or(""))),
          body(bare_letters(mail.text)) {
        if (const auto time = from_iso(mail.summary.date.value_or(""))) date = std::to_string(time->utc());
        const auto from = std::ranges::find(mail.summary.parties, Role::from, &Party::role);
        if (from != mail.summary.parties.end()) sender = lowered(from->address.empty() ? from->name : from->address);
    }

    /// Two messages are one if a key that the first leaves is one that the second seeks. A Message-ID alone is not
    /// enough, since some programs use one again and again; nor is it needed, since gateways add and change them.
    std::vector<std::uint64_t> keys(bool is_sought) const {
        std::vector<std::uint64_t> all;
        const auto add = [&](bool applies, std::initializer_list<std::string_view> parts) {
            if (!applies) return;
            std::uint64_t key = quick_hash("");
            for (const std::string_view part : parts) key = quick_hash("\n", quick_hash(part, key));
            all.push_back(key);
        };
        const bool has_id = !id.empty(), is_bare = date.empty() && subject.empty();
        add(has_id && !date.empty(), {"id and date", id, date});
        add(has_id && !subject.empty(), {"id and subject", id, subject});
        add(has_id && !body.empty(), {"id and body", id, body});
        add(has_id && (is_sought || is_bare), {"id of a bare one", id});
        add(has_id && (!is_sought || is_bare), {"id for a bare one", id});
        add(!date.empty() && (is_sought || !has_id), {"heading with no id", sender, date, subject});
        add(!date.empty() && (!is_sought || !has_id), {"heading for one with no id", sender, date, subject});
        add(!body.empty(), {"content", date, subject, body});
        return all;
    }

    std::string id, subject, body, date, sender;
};

}  // namespace

void Withholding::Keys::sort() {
    std::sort(entries_.begin(), entries_.end());
    entries_.erase(std::unique(entries_.begin(), entries_.end()), entries_.end());
}

std::optional<std::size_t> Withholding::Keys::find(std::uint64_t key) const {
    const auto found = std::lower_bound(entries_.begin(), entries_.end(), std::pair(key, std::size_t{0}));
    return found != entries_.end() && found->first == key ? std::optional(found->second) : std::nullopt;
}

Withholding::Withholding(const CaseReader& reader, const std::vector<std::string>& tags) : tags_(tags) {
    for (std::size_t tag = 0; tag < tags.size(); ++tag) {
        const FindingIds tagged = reader.selection({.tags = {tags[tag]}});
        if (tagged.empty()) {
            throw Error(reader.name() + ": no finding has the tag '" + tags[tag] +
                        "', so nothing was exported; check its spelling, or leave --withhold out");
        }
        for (const std::int64_t id : tagged) {
            const std::optional<StoredFinding> stored = reader.finding(id);
            if (!stored) continue;
            findings_.add(id, tag);
            copy_groups_.add(stored->copy_group, tag);
            learn(*stored, tag);
            // The tag may be on a cut copy, which knows less of the message than the best one does.
            const FindingIds copies = reader.copies_of(*stored);
            if (copies.empty() || std::ranges::binary_search(tagged, copies.front())) continue;
            if (const std::optional<StoredFinding> best = reader.finding(copies.front())) learn(*best, tag);
        }
    }
    if (!tags.empty()) require_attachment_text(reader);
    for (Keys* keys : {&findings_, &copy_groups_, &identities_, &lines_, &openings_, &id_lines_}) keys->sort();
}

void Withholding::learn(const StoredFinding& stored, std::size_t tag) {
    const DecodedMail mail = decode_finding(stored.finding, {.attachment_hashes = false, .opens_messages = false});
    const Traits traits(mail);
    for (const std::uint64_t key : traits.keys(false)) identities_.add(key, tag);
    for (const std::string_view text : {as_text(stored.finding.content), std::string_view(mail.text)}) {
        for (const std::uint64_t line : telling_lines(text)) lines_.add(line, tag);
    }
    if (!traits.id.empty()) id_lines_.add(quick_hash("messageid" + bare_letters(traits.id)), tag);
    std::optional<std::uint64_t> first_line, first_long_line;
    std::string passage;
    for_each_hashed_line(mail.text, [&](std::uint64_t hash, std::size_t length, std::string_view line) {
        if (!first_line) first_line = hash;
        if (!first_long_line && length >= telling_length) first_long_line = hash;
        if (first_long_line && passage.size() < passage_length) passage += bare_letters(line);
    });
    if (passage.size() >= passage_length) openings_.add(quick_hash(passage.substr(0, passage_length)), tag);
    if (first_line) subject_lines_[quick_hash("subject" + traits.subject)].emplace(*first_line, tag);
    if (first_long_line) openings_.add(*first_long_line, tag);
}

std::optional<Withheld> Withholding::of_finding(const StoredFinding& stored) const {
    if (const auto tag = findings_.find(stored.id)) return Withheld{tags_[*tag], "tagged"};
    if (const auto tag = copy_groups_.find(stored.copy_group)) return Withheld{tags_[*tag], "a copy is tagged"};
    return std::nullopt;
}

std::optional<Withheld> Withholding::of_message(const DecodedMail& mail, std::string_view message) const {
    if (empty()) return std::nullopt;
    const Traits traits(mail);
    for (const std::uint64_t key : traits.keys(true)) {
        if (const auto tag = identities_.find(key)) return Withheld{tags_[*tag], "the same message as a tagged one"};
    }
    // A bounce has the whole message in its text, or after its last part.
    std::string text = mail.text;
    for (const Body& body : mail.bodies) {
        if (body.kind == Body::Kind::between_parts) text.append("\n") += body.text;
    }
    for (const std::uint64_t line : hashed_lines(text)) {
        if (const auto tag = id_lines_.find(line)) return Withheld{tags_[*tag], "its text holds a tagged message"};
    }
    if (!traits.id.empty() || !traits.date.empty()) return std::nullopt;
    // With no headers, nothing says how its text is encoded.
    return of_fragment(mail.headers.empty() ? message : mail.text);
}

std::optional<Withheld> Withholding::of_fragment(std::string_view message) const {
    const std::vector<std::uint64_t> lines = telling_lines(message);
    std::vector<std::size_t> tags;
    for (const std::uint64_t line : lines) {
        if (const auto tag = lines_.find(line)) tags.push_back(*tag);
    }
    if (tags.empty() || 2 * tags.size() < lines.size()) return std::nullopt;
    return Withheld{tags_[tags.front()], "a fragment of a tagged message"};
}

std::optional<Withheld> Withholding::of_file_text(std::string_view text) const {
    if (empty()) return std::nullopt;
    std::vector<std::uint64_t> lines = hashed_lines(text);
    std::sort(lines.begin(), lines.end());
    lines.erase(std::unique(lines.begin(), lines.end()), lines.end());
    const auto holding = [&](std::size_t tag) { return Withheld{tags_[tag], "a file that holds a tagged message"}; };
    for (const std::uint64_t line : lines) {
        if (const auto tag = id_lines_.find(line)) return holding(*tag);
        const auto subject = subject_lines_.find(line);
        if (subject == subject_lines_.end()) continue;
        for (const auto& [first_line, tag] : subject->second) {
            if (std::ranges::binary_search(lines, first_line)) return holding(tag);
        }
    }
    return std::nullopt;
}

bool Withholding::is_quoted_in(std::string_view text) const {
    if (empty()) return false;
    bool found = false;
    for_each_hashed_line(
        text, [&](std::uint64_t hash, std::size_t, std::string_view) { found = found || openings_.find(hash); });
    const std::string letters = bare_letters(text);
    // From the start of each word, wherever the lines now end.
    for (std::size_t at = 0, start = 0; !found && at < text.size() && start + passage_length <= letters.size();) {
        found = openings_.find(quick_hash(std::string_view(letters).substr(start, passage_length))).has_value();
        const std::size_t end = std::min(text.find_first_of(" \t\n", at), text.size());
        start += bare_letters(text.substr(at, end - at)).size();
        at = end + 1;
    }
    return found;
}

}  // namespace mailcarve::production
