#include "carvers/mcff/marks.hpp"

#include "carvers/mcff/message_text.hpp"

namespace mailcarve::mcff {
namespace {

constexpr std::uint64_t search_step = 16 * kibibyte;

}  // namespace

MarkFinder::MarkFinder(const ByteSource& file, const Magics& magics)
    : magics_(magics), ahead_(file, 4 * search_step), aside_(file, 2 * longest_header) {}

std::optional<Mark> MarkFinder::next(std::uint64_t from, std::uint64_t to) {
    if (const auto mark = from < to ? header_at(from) : std::nullopt) return mark;
    for (; from < to; from += search_step) {
        const Bytes window = ahead_.view({from, search_step + footer_size});
        const std::uint64_t count = std::min(search_step, to - from);
        for (std::uint64_t at = 0; at < count && at + footer_size <= window.size(); ++at) {
            if (!has_magic_and_size(window.subspan(at))) continue;
            if (const auto mark = header_at(from + at)) return mark;
            if (const auto mark = footer_at(from + at)) return mark;
        }
    }
    return std::nullopt;
}

bool MarkFinder::has_magic_and_size(Bytes bytes) const {
    if (bytes[0] != magics_.header[0] && bytes[0] != magics_.footer[0]) return false;
    return FieldReader(bytes, ByteOrder::little).u32(magic_size) != 0 &&
           (starts_with(bytes, magics_.header) || starts_with(bytes, magics_.footer));
}

std::optional<Mark> MarkFinder::header_at(std::uint64_t offset) {
    const auto header = parse_header(peek(offset, fixed_header_size), magics_);
    if (!header) return std::nullopt;
    const std::uint64_t size = header->record_size();
    if (parse_footer(peek(offset + header->footer_offset(), footer_size), header->order, magics_) == size) {
        return Mark{Mark::Kind::whole_record, offset, size};
    }
    // A file cut short may leave nothing of the message, and damage may have hit its first line.
    const Bytes bytes = peek(offset, 2 * longest_header);
    const bool has_id = header->id_size > 0 && is_text(slice(bytes, fixed_header_size, header->id_size));
    if (!(header->is_plain() && has_id) && !parse_header_before_mail(bytes, magics_)) return std::nullopt;
    return Mark{Mark::Kind::header, offset, size};
}

/// Of the two byte orders, the one that leads to the likelier start.
std::optional<Mark> MarkFinder::footer_at(std::uint64_t offset) {
    if (offset < fixed_header_size || !ends_in_text(peek(offset - footer_size, footer_size))) return std::nullopt;
    std::optional<Mark> best;
    for (const ByteOrder order : byte_orders) {
        const auto size = parse_footer(peek(offset, footer_size), order, magics_);
        if (!size) continue;
        const Mark mark{Mark::Kind::footer, offset, *size};
        if (!best || rank(mark) < rank(*best)) best = mark;
    }
    return best;
}

/// Lower is likelier: a start where the text is interrupted, then the shorter record.
std::pair<bool, std::uint64_t> MarkFinder::rank(const Mark& footer) {
    const bool unlikely = footer.record_size > footer.footer_end() ||
                          is_text(peek(footer.footer_end() - footer.record_size, fixed_header_size));
    return {unlikely, footer.record_size};
}

}  // namespace mailcarve::mcff
