#include "engine/proofs/message_proofs.hpp"

#include "engine/base/text.hpp"
#include "engine/proofs/body_hash.hpp"
#include "engine/proofs/file_checks.hpp"

namespace mailcarve {
namespace {

/// Finds digits in base64 text. They must be asked for in rising order.
class Base64Places {
public:
    explicit Base64Places(std::string_view text) : text_(text), line_(line_at(text, 0)) {}

    /// Of the groups that hold these decoded bytes.
    Run of(Run bytes) {
        const std::uint64_t start = of_digit(bytes.offset / 3 * 4);
        const std::uint64_t end = of_digit(std::max<std::uint64_t>((bytes.end() + 2) / 3 * 4, 1) - 1) + 1;
        return run_between(start, std::min<std::uint64_t>(std::max(start, end), text_.size()));
    }

private:
    std::uint64_t of_digit(std::uint64_t digit) {
        while (digit >= digits_before_ + trimmed(line_.text).size() && line_.next < text_.size()) {
            digits_before_ += trimmed(line_.text).size();
            line_ = line_at(text_, line_.next);
        }
        const auto line_start = static_cast<std::uint64_t>(trimmed(line_.text).data() - text_.data());
        return std::min<std::uint64_t>(line_start + digit - std::min(digit, digits_before_), text_.size());
    }

    std::string_view text_;
    Line line_;
    std::uint64_t digits_before_ = 0;
};

Proofs md5_proofs(const DecodedPiece& part) {
    const std::optional<std::string> stated = stated_md5(*part.headers);
    if (!stated) return {};
    Hasher hasher("md5");
    hasher.update(as_bytes(part.bytes));
    bool holds = hasher.finish() == *stated;
    if (!holds) {
        // Text was hashed with other line ends than a mailbox may keep.
        BodyProver prover(part.with_headers, *part.headers, {std::string(dkim_body_kind)});
        prover.feed(part.with_headers.substr(prover.body_offset()));
        holds = prover.md5_result() == BodyHash::holds;
    }
    return {{std::string(content_md5_kind), holds, part.place.offset, part.place.length}};
}

Proofs file_proofs(const DecodedPiece& file) {
    const std::optional<FileChecks> checked = checks_of(as_bytes(file.bytes), file.sha256);
    if (!checked) return {};
    Proofs proofs;
    Base64Places base64(file.encoded);
    for (const auto& [holds, range] : checked->checks) {
        Run place{0, file.place.length};
        if (!file.encoded.empty() && file.encoding == "base64") {
            place = base64.of(range);
        } else if (!file.encoded.empty() && file.encoding == "none") {
            place = range;
        } else if (holds && (range.offset > 0 || !trimmed(file.bytes.substr(range.end())).empty())) {
            // Only the whole file can be placed, and this check does not vouch for all of it.
            continue;
        }
        proofs.push_back({std::string(checked->kind), holds, file.place.offset + place.offset, place.length});
    }
    return proofs;
}

}  // namespace

std::optional<Proof> dkim_proof(std::string_view message) {
    BodyProver prover(message, ProofsOff{std::string(content_md5_kind)});
    if (!prover.has_hash()) return std::nullopt;
    const std::string_view body = message.substr(prover.body_offset());
    prover.feed(body);
    const std::optional<DkimBody::Match> match = prover.dkim_match();
    Proof proof{std::string(dkim_body_kind), match.has_value(), prover.body_offset(), body.size()};
    if (match && !match->is_whole) {
        proof.length = 0;
        for (std::uint64_t line = 0; line < match->lines; ++line) proof.length = line_at(body, proof.length).next;
    }
    return proof;
}

Proofs proofs_of(const DecodedPiece& piece) {
    return piece.headers != nullptr ? md5_proofs(piece) : file_proofs(piece);
}

std::optional<Proof> mailbox_proof(const Finding& finding, const CarverSet& carvers) {
    for (const auto& carver : carvers.messages) {
        if (carver->name() != finding.carver || finding.integrity == Integrity::index_only) continue;
        const std::optional<bool> matches = carver->checksum_matches(finding.content);
        // What ends a fragment need not be a checksum at all.
        if (!matches || (!*matches && finding.integrity == Integrity::partial)) return std::nullopt;
        return Proof{finding.carver, *matches, 0, finding.content.size()};
    }
    return std::nullopt;
}

}  // namespace mailcarve
