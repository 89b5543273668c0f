#include "carvers/mcff/walk.hpp"

#include "carvers/mcff/marks.hpp"
#include "carvers/mcff/message_text.hpp"
#include "engine/base/limits.hpp"

namespace mailcarve::mcff {
namespace {

/// How far from its ends a file is searched for framing before it is refused.
constexpr std::uint64_t recognition_reach = 64 * kibibyte;
constexpr std::uint64_t search_step = 16 * kibibyte;
/// Less text than this between binary bytes is chance.
constexpr std::uint64_t shortest_text = 24;
/// Nine random bytes in ten pass for text, so 64 in a row do once in a thousand times, but this many never.
constexpr std::uint64_t longest_chance_text = 512;

/// How many of the last bytes only pass for text. A long line that is mostly ASCII is the message's own.
std::size_t junk_after_last_line(Bytes text) {
    const std::size_t line_end = as_text(text).rfind("\r\n");
    if (line_end == std::string_view::npos) return 0;
    const Bytes rest = text.subspan(line_end + 2);
    const std::size_t high = std::ranges::count_if(rest, [](std::uint8_t byte) { return byte >= 0x80; });
    return rest.size() + 2 <= 4 * footer_size || 4 * high >= rest.size() ? rest.size() : 0;
}

/// Goes through a file from mark to mark. Everything before `done_` is settled.
class Walk {
public:
    Walk(const ByteSource& file, const Magics& magics) : finder_(file, magics), text_(file), size_(file.size()) {}

    Runs records() && {
        std::optional<Mark> mark = finder_.next(0, size_);
        while (mark) {
            if (mark->kind == Mark::Kind::whole_record) {
                add({mark->offset, mark->record_size});
                mark = finder_.next(done_, size_);
                continue;
            }
            std::optional<Mark> following = finder_.next(mark->offset + footer_size, size_);
            if (mark->kind == Mark::Kind::header) {
                add(run_between(mark->offset, end_from_header(*mark, following)));
            } else {
                add_from_footer(*mark, following);
            }
            mark = following && following->offset < done_ ? finder_.next(done_, size_) : following;
        }
        add_unframed(size_);
        return std::move(records_);
    }

private:
    void add(Run record) {
        add_unframed(record.offset);
        records_.push_back(record);
        done_ = record.end();
    }

    /// Where a record ends whose footer is not the one that its header promises.
    std::uint64_t end_from_header(const Mark& header, const std::optional<Mark>& following) {
        const std::uint64_t claimed = header.offset + header.record_size;
        std::uint64_t bound = following ? following->offset : size_;
        if (following && following->kind == Mark::Kind::footer) {
            const std::uint64_t end = following->footer_end();
            if (closes(*following, header)) return end;
            const std::uint64_t next_start = end - std::min(following->record_size, end - header.offset);
            const bool next_start_fits =
                next_start >= claimed ||
                (next_start > header.offset && !is_text(finder_.peek(next_start, fixed_header_size)));
            bound = next_start_fits ? next_start : end;
        }
        if (claimed >= bound) return std::min(bound, header.offset + limits::message_size);
        if (!is_text(footer_before(claimed))) return claimed;
        return end_of_unframed(text_run(claimed - footer_size, bound), bound);
    }

    /// Whether the two are the ends of one record, although they disagree.
    bool closes(const Mark& footer, const Mark& header) {
        const std::uint64_t distance = footer.footer_end() - header.offset;
        if (distance == header.record_size || distance == footer.record_size) return true;
        // Both state one size: bytes were inserted or dropped, unless there is room for two records of that size.
        return footer.record_size == header.record_size &&
               (distance < 2 * header.record_size || is_text(footer_before(header.offset + header.record_size)));
    }

    Bytes footer_before(std::uint64_t end) { return finder_.peek(end - footer_size, footer_size); }

    void add_from_footer(const Mark& footer, const std::optional<Mark>& following) {
        const std::uint64_t end = footer.footer_end();
        if (footer.record_size > end - done_) return;
        const std::uint64_t start = end - footer.record_size;
        const Bytes opening = finder_.peek(start, std::min(footer.record_size, 2 * longest_header));
        const Bytes header = slice(opening, 0, fixed_header_size);
        // A back pointer may be garbled or mere chance, so something else must agree with it.
        const bool has_neighbour = end == (following ? following->offset : size_);
        const bool header_wiped = std::ranges::count(header, 0) == fixed_header_size;
        const bool supported = has_neighbour || header_wiped || find_text_start(slice(opening, fixed_header_size));
        if (start == done_ || (supported && !is_text(header))) add(run_between(start, end));
    }

    /// The first stretch of text in [from, bound).
    Run text_run(std::uint64_t from, std::uint64_t bound) {
        const std::uint64_t begin = skip(from, bound, false);
        return run_between(begin, skip(begin, bound, true));
    }

    std::uint64_t skip(std::uint64_t at, std::uint64_t bound, bool text) {
        while (at < bound) {
            const Bytes bytes = text_.view({at, std::min(search_step, bound - at)});
            const auto stop = std::ranges::find(bytes, !text, is_text_byte);
            at += stop - bytes.begin();
            if (stop != bytes.end()) break;
        }
        return at;
    }

    /// Where a record ends whose text starts with `text` and whose neighbour starts at `bound`.
    std::uint64_t end_of_unframed(Run text, std::uint64_t bound) {
        if (text.end() + footer_size >= bound) return bound;
        const Bytes before_footer = finder_.peek(bound - 2 * footer_size, footer_size);
        if (as_text(before_footer).ends_with("\r\n") && is_text(before_footer)) return bound;
        // Junk follows. The first bytes of a garbled footer may pass for text, but hardly for a line end.
        const std::uint64_t reach = std::min(text.length, longest_chance_text);
        return text.end() - junk_after_last_line(finder_.peek(text.end() - reach, reach)) + footer_size;
    }

    /// Where the record starts whose ID and message lie in `text`, if they do.
    std::optional<std::uint64_t> start_of_unframed(Run text, bool follows_neighbour) {
        const std::uint64_t id_offset = done_ + fixed_header_size;
        if (text.length < shortest_text || text.end() <= id_offset) return std::nullopt;
        // A garbled header may end in bytes that pass for text, line ends among them.
        std::uint64_t from = std::max(text.offset, id_offset);
        const bool at_neighbour = follows_neighbour && from == id_offset && text.offset > done_;
        const std::string_view opening = as_text(finder_.peek(from, std::min(text.end() - from, longest_header)));
        const std::size_t colon = opening.find(": ");
        if (colon == std::string_view::npos) return std::nullopt;
        if (!at_neighbour) from += opening.find_last_of("\r\n", colon) + 1;
        const auto start = find_text_start(finder_.peek(from, std::min(text.end() - from, recognition_reach)));
        if (start && start->id_size > 0) return from + start->offset - start->id_size - fixed_header_size;
        return start && at_neighbour && start->offset <= longest_id ? std::optional(done_) : std::nullopt;
    }

    /// Adds the records before `bound` that have lost both header and footer.
    void add_unframed(std::uint64_t bound) {
        std::optional<std::uint64_t> open;
        Run open_text;
        const auto close = [&](std::uint64_t next) {
            if (!open) return;
            const Run record = run_between(*open, end_of_unframed(open_text, next));
            if (record.length <= limits::message_size) records_.push_back(record);
        };
        for (Run text = text_run(done_, bound); text.length > 0; text = text_run(text.end(), bound)) {
            const auto start = start_of_unframed(text, !open);
            if (!start || (open && *start < open_text.offset + shortest_text)) continue;
            close(*start);
            open = start;
            open_text = text;
        }
        close(bound);
    }

    MarkFinder finder_;
    BufferedReader text_;
    std::uint64_t size_;
    std::uint64_t done_ = 0;
    Runs records_;
};

bool has_boot_signature(const ByteSource& file) { return file.read({sector_size - 2, 2}) == Buffer{0x55, 0xAA}; }

bool has_framing_near_an_end(const ByteSource& file, const Magics& magics) {
    MarkFinder finder(file, magics);
    const std::uint64_t size = file.size();
    if (finder.next(0, std::min(size, recognition_reach))) return true;
    return size > recognition_reach && finder.next(size - recognition_reach, size);
}

}  // namespace

Runs walk_records(const ByteSource& file, const Magics& magics) { return Walk(file, magics).records(); }

Runs records_if_mcff(const ByteSource& file, const Magics& magics) {
    constexpr std::uint64_t damaged_cluster = 4 * kibibyte;
    const bool starts_with_header = parse_header(file.read({0, fixed_header_size}), magics).has_value();
    if ((!starts_with_header && has_boot_signature(file)) || !has_framing_near_an_end(file, magics)) return {};
    Runs records = walk_records(file, magics);
    if (records.empty()) return {};
    const bool mostly_records = total_length(records) > file.size() / 2;
    const bool from_the_start = records.front().offset == 0;
    const bool end_to_end = records.front().offset <= damaged_cluster && records.back().end() == file.size();
    return mostly_records || from_the_start || end_to_end ? records : Runs{};
}

}  // namespace mailcarve::mcff
