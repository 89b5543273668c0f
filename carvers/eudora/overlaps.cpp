#include "carvers/eudora/overlaps.hpp"

#include "carvers/eudora/fields.hpp"

namespace mailcarve::eudora {
namespace {

struct Claim {
    Run message;
    IndexRecord* record;
};

/// Mail that is still on an IMAP server claims nothing.
std::vector<Claim> sorted_claims(Index& index) {
    std::vector<Claim> claims;
    for (IndexRecord& record : index.records) {
        const Run message{record.entry.mailbox_offset, record.entry.length};
        if (record.sound && message.length > 0 && message.offset < mailbox_limit) claims.push_back({message, &record});
    }
    std::ranges::stable_sort(claims, {}, &Claim::message);
    return claims;
}

}  // namespace

void check_places(Index& index) {
    const std::vector<Claim> claims = sorted_claims(index);
    std::vector<std::uint64_t> starts, ends{0};
    if (index.mailbox_size) starts.push_back(*index.mailbox_size);
    for (const Claim& claim : claims) {
        starts.push_back(claim.message.offset);
        ends.push_back(claim.message.end());
    }
    std::ranges::sort(starts);
    std::ranges::sort(ends);
    const auto fit = [&](const Claim& claim) {
        return std::ranges::binary_search(ends, claim.message.offset) +
               std::ranges::binary_search(starts, claim.message.end());
    };
    const auto blame = [&](const Claim& claim, const Claim& other) {
        if (!claim.record->sound) return;
        claim.record->sound = false;
        index.faults.push_back({"toc-record-overlap", claim.record->at.offset, "a message of its own",
                                "one that overlaps the message at " + std::to_string(other.message.offset),
                                "the record's other fields, and the other records"});
    };

    const Claim* reaching = nullptr;
    for (const Claim& claim : claims) {
        if (reaching && claim.message.offset < reaching->message.end()) {
            const int lead = fit(claim) - fit(*reaching);
            if (lead >= 0) blame(*reaching, claim);
            if (lead <= 0) blame(claim, *reaching);
            if (lead < 0) continue;
        }
        reaching = &claim;
    }

    if (!index.mailbox_size) return;
    const std::uint64_t size = *index.mailbox_size;
    const auto outside = std::ranges::find_if(claims, [&](const Claim& claim) { return claim.message.end() > size; });
    if (outside == claims.end()) return;
    index.faults.push_back({"toc-record-outside", outside->record->at.offset,
                            "a message within the stated size of " + std::to_string(size),
                            "one that ends at " + std::to_string(outside->message.end()),
                            "every record that fits the mailbox"});
}

}  // namespace mailcarve::eudora
