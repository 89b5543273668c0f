#include "engine/rebuild/paths.hpp"

#include <cmath>

#include "engine/base/text.hpp"
#include "engine/rebuild/weights.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t most_checksums = 2000;
constexpr std::size_t most_enclosed = 8;

}  // namespace

void Paths::end_whole(const Path& path, Bits evidence, std::uint64_t length) {
    if (path.awaits_delimiter()) return;
    Hypotheses::Ending ending{path.piece, path.score + evidence, true, path.at - (path.parsed.length() - length)};
    float doubt = 1;
    for (const LengthClaim& claim : expected_.claims(path.parsed)) {
        if (claim.source == LengthClaim::Source::content_length) ending.content_length_right = claim.allows(length);
        if (claim.allows(length) && (!ending.length || claim.chance > ending.length->chance)) ending.length = claim;
        doubt = std::min(doubt, 1 - claim.chance);
    }
    if (path.crossed) {
        ending.score += ending.length ? expected_.length_match(*ending.length) : std::log2(doubt);
        ending.score += path.parsed.in_multipart()       ? weights::multipart_left_open
                        : path.parsed.closed_multipart() ? weights::multipart_closed
                                                         : 0.0F;
        ending.score += path.parsed.in_body() ? 0.0F : weights::no_body;
        ending.contradicted = !ending.length && doubt < weights::contradiction;
    } else if (path.parsed.in_multipart()) {
        ending.score += weights::multipart_left_open_in_block;
    }
    hypotheses_.add(ending);
}

void Paths::end_cut(const Path& path, Bits evidence) {
    if (path.awaits_delimiter()) return;
    hypotheses_.add({path.piece, path.score + evidence + expected_.overrun(path.parsed, path.parsed.length())});
}

Bits Paths::closing(const ParseState& parsed) const {
    return parsed.closing() == 2 || !start_.closes_with_blank_line || is_bare() ? 0 : weights::no_closing_blank_line;
}

void Paths::take(Path& path, std::string_view bytes) {
    const bool had_length = path.parsed.stated_end().has_value();
    Bits evidence = path.parsed.feed(bytes);
    // A Content-Length that lies after a join will match whether or not the join is right.
    if (!had_length && path.parsed.stated_end() && start_.length == 0)
        evidence -= expected_.length_match(expected_.claims(path.parsed).back());
    path.score += path.crossed ? evidence : 0;
    path.piece = hypotheses_.extend(path.piece, path.at, bytes);
    path.at += bytes.size();
    effort_ += bytes.size();
}

void Paths::advance(Path path, std::vector<Path>& survivors) {
    const std::uint64_t boundary = space_.geometry.next_boundary(path.at);
    const Run rest{path.at, std::min(boundary - path.at, with_.unclaimed.free().rest_of_run(path.at))};
    const Pages::View view = with_.scorer.pages().view(rest);
    const bool goes_on = start_.length > 0 ? advance_counted(path, view.text) : advance_text(path, view.text);
    if (!goes_on) return;
    if (path.at == boundary && path.at < space_.source.size() && path.parsed.length() < request_.reach) {
        survivors.push_back(std::move(path));
    } else if (path.at == space_.source.size() && start_.length == 0) {
        end_at_filling(path);
    } else {
        end_cut(path, weights::cut_at_claimed);
    }
}

bool Paths::advance_counted(Path& path, std::string_view bytes) {
    const std::uint64_t done = path.parsed.length();
    bytes = bytes.substr(0, start_.length - done);
    const std::uint64_t text_end = start_.length - start_.trailer;
    const std::size_t skip =
        std::min<std::uint64_t>(bytes.size(), start_.prefix - std::min<std::uint64_t>(start_.prefix, done));
    const std::string_view text = bytes.substr(0, text_end - std::min(text_end, done)).substr(skip);
    if (const std::size_t length = text_length(text, path.at + skip); length < text.size()) {
        Path stopped = path;
        take(stopped, bytes.substr(0, skip + length));
        end_cut(stopped, weights::cut_at_binary);
        path.score += jumps_ ? weights::binary_in_record : 0;
    }
    // Only a checksum can show that other records are content, and straight ahead it has been tried. Without a
    // bound, records that each claim the whole disk would each be followed through it.
    for (const MessageStart& other : space_.starts_in({path.at + skip, text.size()})) {
        if (other.carver != start_.carver || ++path.enclosed <= (jumps_ ? 0 : most_enclosed)) continue;
        take(path, bytes.substr(0, other.offset - path.at));
        end_cut(path, weights::cut_at_enclosed_record);
        return false;
    }
    take(path, bytes);
    if (path.parsed.length() < start_.length) return true;

    Hypotheses::Ending ending{path.piece, path.score, true, path.at, expected_.claims(path.parsed).front()};
    if (++checksums_ <= most_checksums) {
        const Buffer stored = read_back(path.piece);
        ending.checksum_matches = proven_ = carver().checksum_matches(stored).value_or(false);
    }
    const auto ends = sightings_in(space_.ends, {path.at, 1});
    const bool closed = std::ranges::any_of(ends, [&](const MessageEnd& end) { return end.length == start_.length; });
    // A failed checksum is far likelier to mean a wrong join than a damaged message.
    ending.whole = proven_ || (jumps_ && hypotheses_.runs_of(path.piece).size() == 1) || !path.crossed;
    if (proven_) {
        ending.score = std::max(ending.score, hypotheses_.best_score()) + weights::checksum_proof;
    } else {
        ending.score += closed                                ? weights::closed_by_footer
                        : space_.start_at(path.at) != nullptr ? weights::closed_by_start
                                                              : weights::closed_by_nothing;
    }
    hypotheses_.add(ending);
    return false;
}

Buffer Paths::read_back(std::uint32_t piece) {
    Buffer stored;
    for (const Run& run : hypotheses_.runs_of(piece)) {
        const Pages::View view = with_.scorer.pages().view(run);
        stored.insert(stored.end(), view.text.begin(), view.text.end());
    }
    return stored;
}

bool Paths::advance_text(Path& path, std::string_view bytes) {
    const std::uint64_t origin = path.at;
    std::string_view text = bytes.substr(0, text_length(bytes, origin));
    const bool stops = text.size() < bytes.size();
    const std::uint64_t last = std::min(origin + text.size() + 1, space_.geometry.next_boundary(origin));
    for (const MessageStart& next : space_.starts_in(run_between(origin, last))) {
        if (next.offset == start_.offset) continue;
        take(path, bytes.substr(path.at - origin, next.offset - path.at));
        if (!meet(path, next)) return false;
    }
    const bool zeros =
        stops && bytes[text.size()] == '\0' && bytes.substr(text.size(), 4).find_first_not_of('\0') == bytes.npos;
    if (stops && !zeros) text = text.substr(0, std::max(without_junk(text, origin, start_.line_end), path.at - origin));
    take(path, text.substr(path.at - origin));
    if (!stops) return true;
    if (zeros && path.at % sector_size != 0) {
        const std::string_view filling = bytes.substr(text.size(), sector_size - path.at % sector_size);
        if (!space_.is_file && filling.find_first_not_of('\0') == bytes.npos && may_end_in_line(path.parsed)) {
            end_whole(path, weights::ends_in_line_at_filling, path.parsed.length());
            end_cut(path, weights::cut_though_finished);
        } else {
            end_at_filling(path);
        }
    } else {
        end_cut(path, weights::cut_at_binary);
        const Bits by_chance = path.at % sector_size == 0   ? weights::ends_at_binary_sector
                               : path.parsed.closing() == 2 ? 0
                                                            : weights::ends_at_binary_unclosed;
        if (path.parsed.at_line_start()) end_whole(path, by_chance + closing(path.parsed), path.parsed.length());
    }
    return false;
}

void Paths::end_at_filling(const Path& path) {
    if (path.parsed.at_line_start())
        end_whole(path, closing(path.parsed) + weights::ends_at_filling, path.parsed.length());
    end_cut(path, path.parsed.at_line_start() ? weights::cut_though_finished : weights::cut_in_line_at_filling);
}

bool Paths::may_end_in_line(const ParseState& parsed) const {
    if (parsed.at_line_start() || !parsed.in_body() || parsed.stated_end() > parsed.length()) return false;
    if (!is_bare() && carver().could_start(as_bytes(parsed.open_line()), start_.style)) return false;
    if (is_blank(parsed.open_line().back())) return false;
    ParseState ended = parsed;
    ended.feed("\n");
    return !ended.in_multipart();
}

bool Paths::meet(Path& path, const MessageStart& next) {
    const ParseState& parsed = path.parsed;
    if (!parsed.at_line_start() || next.carver != start_.carver) {
        if (is_bare() && parsed.at_line_start()) {
            end_whole(path, 0, parsed.length());
        } else {
            end_cut(path, weights::cut_at_start);
        }
        if (next.carver != start_.carver || !parsed.in_multipart()) return false;
        path.passed_at = parsed.delimiters();
        path.score += weights::start_in_multipart;
        return path.score > hypotheses_.best_score() - weights::hopeless_past_start;
    }
    Bits order = path.crossed && jumps_ ? with_.unclaimed.succession(start_, next) : 0;
    // A jump was made for the sake of its goal; to come upon the right one straight ahead says more.
    if (order > 0 && next.offset == start_.offset + parsed.length()) order *= weights::met_unsought;
    end_whole(path, closing(parsed) + order, parsed.length());
    const std::uint64_t stated = parsed.stated_end().value_or(0);
    const bool is_peer = !is_bare() && next.style == start_.style && parsed.closing() == 2 && next.time >= start_.time;
    // No message quotes a later one, so a length that reaches past one is wrong.
    const bool counted =
        stated > parsed.length() && stated <= space_.source.size() && !(is_peer && next.time > start_.time);
    if (is_peer && !counted) path.passed_at = parsed.delimiters();

    path.score += parsed.in_multipart() ? weights::start_in_multipart : weights::start_in_body;
    path.crossed = true;
    return (counted || parsed.in_multipart()) && path.score > hypotheses_.best_score() - weights::hopeless_past_start;
}

bool Paths::seems_finished(const Path& path) const {
    const ParseState& parsed = path.parsed;
    if (start_.length > 0 || !start_.closes_with_blank_line || is_bare()) return false;
    if (!parsed.in_body() || parsed.in_multipart() || !parsed.at_line_start() || parsed.closing() < 2) return false;
    return !parsed.body_is_empty() && std::ranges::none_of(expected_.claims(parsed), [&](const LengthClaim& claim) {
        return claim.length > parsed.length();
    });
}

Bits Paths::successor_odds(const Path& path) const {
    if (!seems_finished(path)) return 0;
    Bits odds = 0;
    for (const MessageStart* next : with_.unclaimed.at_length(start_, path.parsed.length(), 2)) {
        if (next->time > start_.time || (jumps_ && next->offset != start_.offset))
            odds = std::max(odds, weights::met_unsought * with_.unclaimed.succession(start_, *next));
    }
    return odds;
}

void Paths::end_at_break(Path path) {
    end_cut(path, weights::rest_is_lost);
    if (start_.length > 0) return;
    const std::string fragment(path.parsed.open_line());
    if (fragment.empty()) {
        const Bits by_chance =
            start_.closes_with_blank_line ? weights::ends_with_block : weights::ends_with_block_unmarked;
        end_whole(path, closing(path.parsed) + by_chance + successor_odds(path), path.parsed.length());
    } else if (!is_bare() && path.parsed.in_body() && carver().could_start(as_bytes(fragment), start_.style)) {
        // The next separator is cut in two. The more of it there is, the surer that is.
        path.piece = hypotheses_.without_last(path.piece, fragment.size());
        path.crossed = true;
        const Bits evidence =
            std::min(weights::most_cut_separator,
                     weights::cut_separator + weights::cut_separator_per_byte * static_cast<float>(fragment.size())) +
            (start_.closes_with_blank_line ? 0.0F : weights::cut_separator_unmarked);
        end_whole(path, closing(path.parsed) + evidence, path.parsed.length() - fragment.size());
    }
}

}  // namespace mailcarve
