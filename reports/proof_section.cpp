#include "reports/proof_section.hpp"

#include <array>

#include "engine/proofs/content_md5.hpp"
#include "engine/proofs/dkim.hpp"

namespace mailcarve {
namespace {

std::string dkim_words(const Proof& proof, const Finding& finding) {
    const std::string not_proved = " This does not prove who signed it, or anything in the headers.";
    if (!proof.holds) {
        return std::string("The body does not match the hash in its DKIM signature. ") +
               (finding.assembled ? "That is to be expected of a message that was assembled anew."
                : finding.integrity == Integrity::partial
                    ? "That is to be expected where bytes are missing or wrongly joined."
                    : "A mailing list, a server or a mail program may have changed it after signing, as they often do; "
                      "or it was damaged, edited or wrongly joined. This alone does not tell which.");
    }
    if (proof.offset + proof.length + finding.framing.suffix >= finding.content.size())
        return "The body matches the hash in its DKIM signature." + not_proved;
    return "The start of the body matches the hash in its DKIM signature, which leaves the rest out: that may have "
           "been added later." +
           not_proved;
}

std::string md5_words(const Proof& proof) {
    return proof.holds
               ? "This content matches its Content-MD5 header. Whoever changes the one can change the other, so "
                 "this does not prove who wrote it."
               : "This content does not match its Content-MD5 header. It may have been recoded on its way, or "
                 "be cut, damaged, edited or wrongly joined.";
}

std::string file_words(const Proof& proof, const std::string& checks) {
    return proof.holds ? "An attachment passes " + checks + " over these bytes. This does not prove who made the file."
                       : "An attachment fails " + checks +
                             ". It may have been sent so, or be damaged or wrongly joined somewhere in these bytes.";
}

std::string words_for(const Proof& proof, const Finding& finding) {
    static constexpr auto files = std::to_array<std::pair<std::string_view, const char*>>({
        {"zip", "the checks of a zip or Office file's structure and CRCs"},
        {"gzip", "the checks of a gzip file's compression and CRC"},
        {"png", "the checks of a PNG picture's CRCs"},
        {"pdf", "the checks of a PDF's offsets and compressed streams"},
        {"jpeg", "the checks of a JPEG picture's coding (it has no checksum)"},
    });
    if (proof.kind == dkim_body_kind) return dkim_words(proof, finding);
    if (proof.kind == content_md5_kind) return md5_words(proof);
    if (proof.kind == finding.carver) {
        return proof.holds ? "The stored message, headers included, matches the checksum that its mailbox kept. This "
                             "does not prove who wrote it."
                           : "The stored message does not match the checksum that its mailbox kept: it is not as it "
                             "was stored.";
    }
    const auto* file = std::ranges::find(files, proof.kind, &decltype(files)::value_type::first);
    return file_words(proof, file == files.end() ? "its own checks" : file->second);
}

}  // namespace

Section describe_proofs(const StoredFinding& stored) {
    Section section{"Proofs"};
    if (!stored.proofs) return section;
    for (const Proof& proof : *stored.proofs) {
        section.add(proof.kind, words_for(proof, stored.finding) +
                                    "\nChecked: " + place_of({proof.offset, proof.length}) + " of the stored message");
    }
    return section;
}

}  // namespace mailcarve
