#include "engine/proofs/body_hash.hpp"

#include <algorithm>
#include <utility>

#include "engine/base/limits.hpp"
#include "engine/base/text.hpp"
#include "engine/mail/envelope_line.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t none = std::string_view::npos;
constexpr std::size_t batch_size = 16 * kibibyte;
/// No line of mail is longer (RFC 5322), so nothing more need be held back.
constexpr std::size_t longest_opening = 1000;

// Which lines a mailbox gives a quoting mark.
constexpr unsigned quotes_none = 1;
constexpr unsigned quotes_unmarked = 2;
constexpr unsigned quotes_marked_too = 4;

}  // namespace

BodyProver::BodyProver(std::string_view message, const ProofsOff& off) : BodyProver(message, Headers(message), off) {}

BodyProver::BodyProver(std::string_view message, const Headers& headers, const ProofsOff& off)
    : body_offset_(headers.body_offset().value_or(message.size())) {
    Reading reading{quotes_none | quotes_unmarked | quotes_marked_too,
                    off.contains(dkim_body_kind) ? DkimBody() : DkimBody(headers),
                    off.contains(content_md5_kind) ? ContentMd5() : ContentMd5(headers)};
    if (!reading.dkim.has_hash() && !reading.md5.has_hash()) return;
    readings_.push_back(std::move(reading));
    const std::string_view head = message.substr(0, std::min<std::size_t>(body_offset_, limits::header_size));
    cr_ends_lines_ = head.ends_with('\r') || head.find('\n') == none;
    line_end_crs_ = head.ends_with("\r\r\n") ? 2 : 1;
}

void BodyProver::feed(std::string_view stored) {
    if (!has_hash() || stored.empty()) return;
    std::string out;
    out.reserve(std::min(2 * stored.size(), batch_size + longest_opening));
    if (cr_ends_lines_ && std::exchange(held_crs_, stored.ends_with('\r') ? 1 : 0) > 0 && stored.front() == '\n') {
        stored.remove_prefix(1);
    }
    while (!stored.empty()) {
        if (cr_ends_lines_) {
            const Line line = line_at(stored, 0);
            take(line.text, line.ended, out);
            stored.remove_prefix(line.next);
        } else {
            const std::size_t end = stored.find('\n');
            std::string_view text = stored.substr(0, end);
            stored.remove_prefix(end == none ? stored.size() : end + 1);
            std::size_t crs = 0;
            for (; crs < line_end_crs_ && text.ends_with('\r'); ++crs) text.remove_suffix(1);
            const std::size_t still_held = text.empty() ? std::min(held_crs_, line_end_crs_ - crs) : 0;
            if (held_crs_ > still_held) take(std::string(held_crs_ - still_held, '\r'), false, out);
            take(text, end != none, out);
            held_crs_ = end == none ? still_held + crs : 0;
        }
        if (out.size() >= batch_size) pass_on(out);
    }
    pass_on(out);
}

void BodyProver::take(std::string_view text, bool ends_line, std::string& out) {
    if (is_in_opening_ && (!opening_.empty() || text.starts_with('>'))) {
        const std::size_t taken = std::min(text.size(), longest_opening - opening_.size());
        opening_ += text.substr(0, taken);
        text.remove_prefix(taken);
        const std::optional<std::size_t> depth = quoting_depth(opening_);
        if (!depth && !ends_line && opening_.size() < longest_opening) return;
        take_opening(std::exchange(opening_, {}), depth.value_or(0), out);
        is_in_opening_ = false;
    }
    out += text;
    if (ends_line) out += "\r\n";
    is_in_opening_ = ends_line || (is_in_opening_ && text.empty());
}

void BodyProver::take_opening(std::string_view opening, std::size_t depth, std::string& out) {
    if (depth > 0) {
        pass_on(out);
        const unsigned dropping = depth == 1 ? quotes_unmarked | quotes_marked_too : quotes_marked_too;
        for (std::size_t i = 0; i < readings_.size(); ++i) {
            const unsigned dialects = readings_[i].dialects;
            if ((dialects & ~dropping) == 0) continue;
            if ((dialects & dropping) != 0) {
                Reading other = readings_[i];
                other.dialects &= dropping;
                readings_.push_back(std::move(other));
                readings_[i].dialects &= ~dropping;
            }
            readings_[i].dkim.feed(opening.substr(0, 1));
            readings_[i].md5.feed(opening.substr(0, 1));
        }
        opening.remove_prefix(1);
    }
    out += opening;
}

void BodyProver::pass_on(std::string& text) {
    for (Reading& reading : readings_) {
        reading.dkim.feed(text);
        reading.md5.feed(text);
    }
    text.clear();
}

std::vector<BodyProver::Reading> BodyProver::ended() const {
    BodyProver rest = *this;
    rest.pass_on(rest.opening_);
    return std::move(rest.readings_);
}

std::optional<DkimBody::Match> BodyProver::dkim_match() const {
    std::optional<DkimBody::Match> best;
    for (const Reading& reading : ended()) {
        const std::optional<DkimBody::Match> match = reading.dkim.best_match();
        if (match && match->is_whole) return match;
        if (match && (!best || match->lines > best->lines)) best = match;
    }
    return best;
}

BodyHash BodyProver::dkim_result() const {
    if (!has_hash() || !readings_.front().dkim.has_hash()) return BodyHash::absent;
    const std::optional<DkimBody::Match> match = dkim_match();
    if (!match) return BodyHash::fails;
    return match->is_whole ? BodyHash::holds : BodyHash::holds_in_part;
}

BodyHash BodyProver::md5_result() const {
    if (!has_hash() || !readings_.front().md5.has_hash()) return BodyHash::absent;
    const bool holds = std::ranges::any_of(ended(), [](const Reading& reading) { return reading.md5.holds(); });
    return holds ? BodyHash::holds : BodyHash::fails;
}

BodyHash BodyProver::result() const {
    const BodyHash md5 = md5_result();
    if (md5 == BodyHash::holds) return md5;
    const BodyHash dkim = dkim_result();
    return dkim == BodyHash::absent ? md5 : dkim;
}

BodyHash check_body_hash(std::string_view stored_message_without_its_separator, const ProofsOff& off) {
    BodyProver prover(stored_message_without_its_separator, off);
    prover.feed(stored_message_without_its_separator.substr(prover.body_offset()));
    return prover.result();
}

}  // namespace mailcarve
