#include "engine/rebuild/doubts.hpp"

#include "engine/rebuild/weights.hpp"

namespace mailcarve {

bool has_doubtful_joins(const Tracing& tracing, const MessageStart& start, const Trace& trace,
                        std::span<const Join> joins) {
    if (!trace.whole || trace.checksum_matches || trace.body_hash) return false;
    std::size_t unconfirmed = 0, by_width_alone = 0;
    for (const Join& join : joins) {
        if (join.reason == "deleted-file-map" || tracing.attachments.copy_of(join)) continue;
        const auto within = trace.attachment_joins.find(join.to);
        const std::string_view prover = within != trace.attachment_joins.end() ? within->second : "";
        // A JPEG has no checksum, and two of its pieces can change places unnoticed.
        unconfirmed += prover.empty() || prover == "jpeg" ? 1 : 0;
        by_width_alone += join.reason == "base64-line" ? 1 : 0;
    }
    if (by_width_alone > weights::most_joins_by_width) return true;
    return unconfirmed > 0 && joins.size() > weights::most_joins_under_failed_hash &&
           tracing.hashes.fails_unexpectedly(start, trace.runs, tracing.scorer.pages());
}

}  // namespace mailcarve
