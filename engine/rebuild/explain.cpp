#include "engine/rebuild/explain.hpp"

#include <fmt/core.h>

#include <cmath>

#include "engine/base/text.hpp"
#include "engine/mail/headers/duration.hpp"
#include "engine/rebuild/weights.hpp"

namespace mailcarve {
namespace {

/// The strongest reason is added first, and names the join.
void add(Join& join, std::string_view reason, const std::string& sentence) {
    if (join.reason.empty()) join.reason = reason;
    join.explanation += (join.explanation.empty() ? "" : " ") + sentence;
}

std::string quotable(std::string_view text) {
    std::string shown;
    for (const char c : text) {
        if (c != '\r') shown += c == '\n' ? "¶" : std::string(1, c >= ' ' && c <= '~' ? c : '?');
    }
    return shown;
}

void add_length(const Trace& trace, const LengthClaim& claim, Join& join) {
    const std::string ends = trace.gap_before
                                 ? "The later piece ends just where, in a block of the disk, such a message must end."
                                 : "Joined in this way, it ends exactly there.";
    switch (claim.source) {
        case LengthClaim::Source::framing:
            add(join, "record-length",
                fmt::format("The mailbox stored the message's length with it: {} bytes. {}", claim.length, ends));
            break;
        case LengthClaim::Source::content_length:
            add(join, "content-length", "The message states its own length (Content-Length). " + ends);
            break;
        case LengthClaim::Source::index:
            add(join, "index-record",
                fmt::format("The mail program's index lists a message of {} bytes, {} bytes into its mailbox, which "
                            "agrees with where this one starts in a block of the disk. {}",
                            claim.length, claim.mailbox_offset, ends));
            break;
    }
}

/// For the join before run `number`.
void add_body_hash(const Trace& trace, const BodyCheck& hash, std::size_t number, Join& join) {
    std::uint64_t position = 0;
    for (std::size_t i = 0; i < number; ++i) position += trace.runs[i].length;
    if (position >= hash.body) {
        add(join, "body-hash",
            "Joined in this way, the body matches a digital fingerprint of it in the message's own headers.");
    } else if (position > hash.signature && position - trace.runs[number - 1].length <= hash.signature &&
               position + trace.runs[number].length >= hash.body) {
        add(join, "body-hash",
            "The body in the later piece matches a digital fingerprint in the earlier one, which does not cover the "
            "headers.");
    }
}

void add_succession(const Tracing& tracing, const MessageStart& start, const MessageStart& next, Join& join) {
    if (start.time == 0 || next.time < start.time || tracing.unclaimed.succession(start, next) <= 0) return;
    add(join, "separator-time",
        fmt::format("Right after the last piece another message starts, in the same style of mailbox, and stored {}. "
                    "Mailboxes keep mail in order of time, and it is among the next in time of the messages that "
                    "nothing else is known to precede.",
                    next.time == start.time ? "at the same time as this one"
                                            : duration_in_words(next.time - start.time) + " after this one"));
}

void add_content(const Tracing& tracing, Join& join) {
    constexpr std::size_t shown = 24;
    const Fit fit = tracing.scorer.fit(join.from, join.to);
    if (fit.base64 > weights::telling_base64) {
        add(join, "base64-line",
            fmt::format("The join falls in encoded data whose lines all have {} characters, and the two parts of the "
                        "cut line add up to just that.",
                        tracing.scorer.before(join.from).base64_width));
    }
    if (fit.relay_times > weights::telling_times) {
        add(join, "relay-times",
            "The times that mail servers wrote on the two sides are as close as those within one message.");
    }
    if (fit.headers > 0)
        add(join, "header-grammar", "The message's headers go on across the join, each line in its proper form.");
    if (fit.token_width > weights::telling_width)
        add(join, "header-grammar",
            "The join falls in a digital signature, and the two parts of the cut line add up to the usual length.");
    if (fit.signatures > 0)
        add(join, "header-grammar", "The headers on both sides quote the same digital signature or fingerprint.");
    if (fit.spelling > weights::telling_spelling) {
        const std::string& before = tracing.scorer.before(join.from).text;
        add(join, "straddling-line",
            fmt::format(
                "The text reads on across the join, from \"{}\" to \"{}\", as the same characters do in other mail on "
                "this evidence.",
                quotable(before.substr(before.size() - std::min(before.size(), shown))),
                quotable(tracing.scorer.after(join.to).text.substr(0, shown))));
    }
}

}  // namespace

std::vector<Join> explain_joins(const Tracing& tracing, const TraceRequest& request, const Trace& trace) {
    std::vector<Join> joins;
    for (std::size_t i = 1; i < trace.runs.size(); ++i) {
        Join join{.from = trace.runs[i - 1].end(), .to = trace.runs[i].offset};
        join.gap = trace.gap_before == join.to;
        if (join.gap) {
            join.gap_length = trace.gap_length;
            join.explanation = trace.gap_length ? fmt::format("{} bytes are missing here.", *trace.gap_length)
                                                : "An unknown number of bytes is missing here.";
        }
        if (trace.checksum_matches)
            add(join, "checksum",
                "Joined in this way, the message matches the checksum that its mailbox stored with it.");
        if (trace.body_hash) add_body_hash(trace, *trace.body_hash, i, join);
        if (!join.gap && tracing.space.recorded_after(join.from) == join.to) {
            add(join, "deleted-file-map",
                "The disk's record of a deleted file lists these two pieces one after the other.");
        }
        if (const auto within = trace.attachment_joins.find(join.to);
            !join.gap && within != trace.attachment_joins.end() && !within->second.empty()) {
            add(join, "attachment-check",
                fmt::format(
                    "The join falls in an attachment, and joined in this way that file passes its own checks ({}).",
                    within->second));
        }
        if (const std::optional<std::uint64_t> copy = join.gap ? std::nullopt : tracing.attachments.copy_of(join)) {
            add(join, attachment_copy_kind,
                fmt::format("The join falls in an attachment, and another copy of that file, near byte {}, runs "
                            "from the same bytes straight on into the same bytes. None of that copy is in the finding.",
                            *copy));
        }
        if (request.second_block == join.to) {
            add(join, "split-framing",
                "The join falls in the label that the mailbox put before the message, and makes that label whole.");
        }
        if (trace.length && trace.has_end) add_length(trace, *trace.length, join);
        if (!trace.checksum_matches) {
            if (!join.gap) add_content(tracing, join);
            if (trace.next != nullptr) add_succession(tracing, request.start, *trace.next, join);
            if (tracing.space.geometry.phase(join.to) == 0 &&
                tracing.scorer.same_words(join.from, join.to) > weights::telling_words) {
                add(join, "shared-words", "The two pieces share words that are rare in the other mail.");
            }
            add(join, "only-fit", "No other unused piece of the disk that was tried fits nearly as well.");
        }
        joins.push_back(std::move(join));
    }
    return joins;
}

}  // namespace mailcarve
