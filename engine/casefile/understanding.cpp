#include "engine/casefile/understanding.hpp"

#include "engine/base/hash.hpp"
#include "engine/base/text.hpp"
#include "engine/mail/headers/addresses.hpp"
#include "engine/mail/headers/date.hpp"
#include "engine/mail/identity.hpp"
#include "engine/proofs/message_proofs.hpp"
#include "engine/review/searched.hpp"

namespace mailcarve {
namespace {

/// Most indexes keep only a name, such as "Lee, Ann".
void add_indexed_parties(Role role, const std::optional<std::string>& text, std::vector<Party>& parties) {
    if (!text || text->empty()) return;
    if (text->find('@') == std::string::npos) return parties.push_back({role, *text});
    for (const Address& one : parse_addresses(*text, {})) parties.push_back({role, one.name, one.address});
}

/// A finding's message, which is copied only if it has quoting to lose.
class Message {
public:
    explicit Message(const Finding& finding)
        : finding_(finding),
          unquoted_(finding.framing.quote_marks.empty() ? Buffer() : unframe(finding.content, finding.framing)),
          text_(as_text(finding.framing.quote_marks.empty() ? inside_framing() : Bytes(unquoted_))),
          headers_(finding.headless || is_index_only() ? "" : text_) {}
    Message(const Message&) = delete;
    Message& operator=(const Message&) = delete;

    const Headers& headers() const { return headers_; }

    DecodedMail decode(DecodeOptions options) const {
        if (is_index_only()) return from_index_record();
        options.headless = finding_.headless;
        options.gaps = gaps();
        const auto has = [&](std::string_view code) {
            return std::ranges::count(finding_.anomalies, code, &Anomaly::code) > 0;
        };
        const bool explained = (!options.gaps.empty() || has("start-not-found")) && !has("end-not-found");
        options.ends_early = finding_.integrity == Integrity::partial && !explained;
        if (has("start-not-found") && !finding_.headless) options.gaps.insert(options.gaps.begin(), 0);
        return decode_mail(as_bytes(text_), headers_, options);
    }

    DecodedMail decode_and_prove(DecodeOptions options, Proofs& proofs) const {
        if (const std::optional<Proof> proof = dkim()) proofs.push_back(*proof);
        options.visit = [&](const DecodedPiece& piece) {
            for (const Proof& proof : proofs_of(piece)) proofs.push_back(as_stored(proof));
        };
        return decode(std::move(options));
    }

    std::string comparable() const {
        return is_index_only() ? "index record " + std::string(text_) : comparable_form(text_, headers_);
    }

private:
    bool is_index_only() const { return finding_.integrity == Integrity::index_only; }

    Bytes inside_framing() const {
        const std::size_t size = finding_.content.size();
        return slice(slice(finding_.content, 0, size - std::min<std::size_t>(finding_.framing.suffix, size)),
                     finding_.framing.prefix);
    }

    /// The carver may have taken the mailbox for another dialect, so the prover is first left to undo the quoting.
    std::optional<Proof> dkim() const {
        if (headers_.fields().empty()) return std::nullopt;
        std::optional<Proof> proof = dkim_proof(as_text(inside_framing()));
        if (!proof) return proof;
        proof->offset += finding_.framing.prefix;
        if (proof->holds || unquoted_.empty()) return proof;
        const std::optional<Proof> unquoted = dkim_proof(text_);
        return unquoted && unquoted->holds ? as_stored(*unquoted) : proof;
    }

    /// From a position in the message to one in the stored bytes. A quoting mark goes with the line that it opens.
    std::uint64_t as_stored(std::uint64_t position) const {
        const std::vector<std::uint32_t>& marks = finding_.framing.quote_marks;
        position += finding_.framing.prefix;
        const auto after = std::ranges::partition_point(marks, [&](const std::uint32_t& mark) {
            return mark < position + static_cast<std::uint64_t>(&mark - marks.data());
        });
        return position + static_cast<std::uint64_t>(after - marks.begin());
    }

    Proof as_stored(Proof proof) const {
        const std::uint64_t end = as_stored(proof.offset + proof.length);
        proof.offset = as_stored(proof.offset);
        proof.length = end - proof.offset;
        return proof;
    }

    std::vector<std::size_t> gaps() const {
        const Framing& framing = finding_.framing;
        std::vector<std::size_t> places;
        std::uint64_t at = 0;
        const Runs& runs = finding_.joined_runs();
        for (std::size_t i = 0; i < std::min(finding_.joins.size(), runs.size()); ++i) {
            at += runs[i].length;
            if (!finding_.joins[i].gap) continue;
            const std::uint64_t dropped =
                framing.prefix + (std::ranges::lower_bound(framing.quote_marks, at) - framing.quote_marks.begin());
            places.push_back(at - std::min(at, dropped));
        }
        return places;
    }

    DecodedMail from_index_record() const {
        if (!finding_.index) return {};
        const IndexEntry& entry = finding_.index->entry;
        DecodedMail mail{.summary = {entry.subject, entry.sender, entry.recipient, entry.message_id, entry.date}};
        for (const auto& [name, value] : {std::pair("Subject", entry.subject),
                                          {"From", entry.sender},
                                          {"To", entry.recipient},
                                          {"Message-ID", entry.message_id}}) {
            if (value) mail.headers.emplace_back(name, *value);
        }
        add_indexed_parties(Role::from, entry.sender, mail.summary.parties);
        add_indexed_parties(Role::to, entry.recipient, mail.summary.parties);
        return mail;
    }

    const Finding& finding_;
    Buffer unquoted_;
    std::string_view text_;
    Headers headers_;
};

void append_link(std::string_view written, Buffer& links) {
    std::string id(without_brackets(written));
    std::erase_if(id, is_space);
    const std::uint64_t key = id.empty() ? 0 : quick_hash(id);
    for (unsigned shift = 0; shift < 64; shift += 8) links.push_back(static_cast<std::uint8_t>(key >> shift));
}

GroupKeys keys_of(const Message& message, const DecodedMail& mail) {
    std::string form = message.comparable();
    GroupKeys keys{.length = form.size(), .heading = heading_key(message.headers())};
    // Some indexes keep a record's text apart from it, so its own bytes do not tell it from others.
    if (message.headers().fields().empty()) {
        for (const auto& [name, value] : mail.headers) form += '\n' + value;
    }
    keys.content = sha256(as_bytes(form));
    if (keys.heading == 0) keys.heading = quick_hash(keys.content);
    append_link(mail.summary.message_id.value_or(""), keys.links);
    for (const std::string& reference : mail.references) append_link(reference, keys.links);
    return keys;
}

}  // namespace

DecodedMail decode_finding(const Finding& finding, DecodeOptions options) {
    return Message(finding).decode(std::move(options));
}

DecodedMail decode_and_prove(const Finding& finding, DecodeOptions options, Proofs& proofs) {
    return Message(finding).decode_and_prove(std::move(options), proofs);
}

std::string comparable_form(const Finding& finding) { return Message(finding).comparable(); }

std::optional<std::int64_t> date_order_of(const Finding& finding, const MailSummary& mail) {
    const std::optional<DateTime> date = from_iso(mail.date ? *mail.date : finding.delivered.value_or(""));
    return date ? std::optional(date->utc()) : std::nullopt;
}

PreparedFinding prepare_for_case(Finding finding, std::optional<Proofs> known) {
    const Message message(finding);
    DecodedMail mail;
    IndexedWords indexed;
    Proofs proofs;
    try {
        const DecodeOptions options{.searched_headers_only = true};
        mail = known ? message.decode(options) : message.decode_and_prove(options, proofs);
        indexed = indexed_words(message_texts(mail));
    } catch (const std::exception& error) {
        // One message must not cost a night's scan, and its bytes are kept all the same.
        mail = {.anomalies = {{"not-decoded", 0, std::string("it could not be decoded or indexed: ") + error.what()}}};
    }
    GroupKeys keys = keys_of(message, mail);
    if (mail.guessed_charset) finding.properties["guessed_charset"] = *mail.guessed_charset;
    for (Anomaly& anomaly : mail.anomalies) {
        anomaly.offset = finding.runs.empty() ? 0 : finding.runs.front().offset;
        // A finding that comes from another case has it already.
        if (std::ranges::count(finding.anomalies, anomaly) == 0) finding.anomalies.push_back(std::move(anomaly));
    }
    return {std::move(finding),       std::move(mail.summary), std::move(mail.attachments),
            std::move(indexed.words), std::move(keys),         std::move(known).value_or(std::move(proofs)),
            std::move(indexed.pairs)};
}

}  // namespace mailcarve
