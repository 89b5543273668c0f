#include "carvers/mcff/carver.hpp"

#include <cstring>

#include "carvers/mcff/layout.hpp"
#include "carvers/mcff/message_text.hpp"
#include "carvers/mcff/reading.hpp"
#include "carvers/mcff/walk.hpp"
#include "engine/base/limits.hpp"

namespace mailcarve::mcff {
namespace {

/// The first signature is a message's last line end with the start of the footer. The others are header fields.
constexpr std::size_t footer_signature = 0;
constexpr std::string_view line_end = "\r\n";

std::uint32_t style_of(ByteOrder order) { return static_cast<std::uint32_t>(order); }

MessageStart start_of(const Header& header, std::uint64_t offset) {
    return {.offset = offset,
            .style = style_of(header.order),
            .prefix = static_cast<std::uint32_t>(header.text_offset()),
            .length = static_cast<std::uint32_t>(header.record_size()),
            .trailer = footer_size,
            .line_end = LineEnd::crlf};
}

Signature literal(Bytes bytes, bool any_case) {
    constexpr std::string_view digits = "0123456789abcdef";
    Signature signature{{}, static_cast<std::uint32_t>(bytes.size()), any_case};
    for (const std::uint8_t byte : bytes) signature.pattern += {'\\', 'x', digits[byte / 16], digits[byte % 16]};
    return signature;
}

class McffCarver final : public MessageCarver {
public:
    explicit McffCarver(const Magics& magics) : magics_(magics) {}

    std::string_view name() const override { return "mcff"; }

    // A pattern that ends in a run of zeros slows the search of an empty disk to a crawl, so none holds a whole magic
    // of zeros. A header is found from the footer before it, or by looking back from its message's first fields.
    // Vectorscan loses a third of its speed beyond eight literals.
    std::vector<Signature> signatures() const override {
        Buffer closing(line_end.begin(), line_end.end());
        for (const std::uint8_t byte : magics_.footer) {
            closing.push_back(byte);
            if (byte == 0) break;
        }
        std::vector<Signature> all{literal(closing, false)};
        for (const std::string_view field : {"from: ", "received: ", "path: ", "date: ", "subject: ", "message-id:"}) {
            all.push_back(literal(as_bytes(field), true));
        }
        return all;
    }

    void probe(const Hit& hit, Sightings& found) const override {
        if (hit.signature == footer_signature) {
            probe_boundary(hit, hit.at + line_end.size() + footer_size, found);
        } else if (const auto start = header_before(hit)) {
            probe_boundary(hit, *start, found);
        }
    }

    Runs split_file(const ByteSource& file) const override { return records_if_mcff(file, magics_); }

    Reading read(Bytes stored, const Context& context) const override { return read_record(stored, context, magics_); }

    std::optional<MessageStart> start_at(Bytes bytes) const override {
        auto header = parse_header_before_mail(bytes, magics_);
        if (!header) {
            header = parse_header(bytes, magics_);
            if (!header || !begins_header(bytes, header->order)) return std::nullopt;
        }
        return start_of(*header, 0);
    }

    bool could_start(Bytes fragment, std::uint32_t style) const override {
        const ByteOrder order = style == style_of(ByteOrder::big) ? ByteOrder::big : ByteOrder::little;
        return !fragment.empty() && begins_header(fragment, order) && !parse_header_before_mail(fragment, magics_);
    }

    std::optional<bool> checksum_matches(Bytes stored) const override {
        const auto header = parse_header(stored, magics_);
        if (header) return test_checksum(stored, header->order) != Checksum::differs;
        return std::ranges::any_of(byte_orders,
                                   [&](ByteOrder order) { return test_checksum(stored, order) != Checksum::differs; });
    }

private:
    /// Whether all of `fragment` could be the beginning of a plain header and its message's first field name.
    bool begins_header(Bytes fragment, ByteOrder order) const {
        if (!as_text(magics_.header).starts_with(as_text(slice(fragment, 0, magic_size)))) return false;
        // The missing bytes are taken as zeros, which gives each field its least possible value.
        std::array<std::uint8_t, fixed_header_size> padded{};
        std::ranges::copy(slice(fragment, 0, padded.size()), padded.begin());
        const Header header = decode_header(padded, order);
        if (header.text_offset() > fixed_header_size + longest_id || header.record_size() > limits::message_size ||
            !header.date_is_valid() || header.flags > deletion_flag) {
            return false;
        }
        if (fragment.size() >= field::message_size && header.text_offset() < fixed_header_size) return false;
        if (fragment.size() >= field::section_size && !header.sizes_agree()) return false;
        if (fragment.size() < fixed_header_size) return true;
        if (!header.is_plain() || !is_text(slice(fragment, fixed_header_size, header.id_size))) return false;
        const Bytes text = slice(fragment, header.text_offset(), longest_header);
        return text.empty() || opens_field(std::string(as_text(text)) + ':');
    }

    /// The header of the message that holds the hit. Text has no zeros and a header has several, so the last zero
    /// before the hit lies in the header or in its extra bytes.
    std::optional<std::size_t> header_before(const Hit& hit) const {
        const Bytes before = slice(hit.bytes, 0, hit.at);
        const auto* zero = static_cast<const std::uint8_t*>(memrchr(before.data(), 0, before.size()));
        if (zero == nullptr) return std::nullopt;
        const auto last = static_cast<std::size_t>(zero - before.data());
        for (std::size_t back = magic_size; back <= std::min(last, 2 * longest_id); ++back) {
            const Bytes bytes = hit.bytes.subspan(last - back);
            if (!starts_with(bytes, magics_.header)) continue;
            if (parse_header_before_mail(bytes, magics_)) return last - back;
        }
        return std::nullopt;
    }

    /// Adds the footer that ends at `at` and the header that starts there. Each can be there without the other.
    void probe_boundary(const Hit& hit, std::size_t at, Sightings& found) const {
        const Bytes after = slice(hit.bytes, at);
        const auto confirmed = parse_header_before_mail(after, magics_);
        const bool has_footer = probe_footer(hit, at, confirmed, found);
        // After a footer, the fixed fields are proof enough: the ID and message may lie in another fragment.
        const auto header = confirmed ? confirmed : parse_header(after, magics_);
        if (!header || !(confirmed || (has_footer && header->is_plain() && header->section_size > 0))) return;
        found.starts.push_back(start_of(*header, hit.origin + at));
        // A message that has no last line end gives its footer no signature.
        if (header->record_size() <= after.size()) probe_footer(hit, at + header->record_size(), header, found);
    }

    /// `neighbour` is a header that vouches for the footer, and for its byte order.
    bool probe_footer(const Hit& hit, std::size_t end, const std::optional<Header>& neighbour, Sightings& found) const {
        if (end < footer_size || end > hit.bytes.size()) return false;
        const Bytes before = hit.bytes.first(end - footer_size);
        const Bytes footer = hit.bytes.subspan(before.size());
        if (!ends_in_text(before) && !(neighbour && as_text(before).ends_with('\n'))) return false;
        const bool order_known = neighbour && parse_footer(footer, neighbour->order, magics_);
        bool added = false;
        for (const ByteOrder order : byte_orders) {
            const auto size = parse_footer(footer, order, magics_);
            if (!size || (order_known && order != neighbour->order)) continue;
            found.ends.push_back({hit.origin + end, *size, style_of(order), footer_size});
            added = true;
        }
        return added;
    }

    Magics magics_;
};

}  // namespace
}  // namespace mailcarve::mcff

namespace mailcarve {

std::unique_ptr<MessageCarver> make_mcff_carver(const Buffer& header_magic, const Buffer& footer_magic) {
    return std::make_unique<mcff::McffCarver>(
        mcff::Magics{mcff::magic_from(header_magic), mcff::magic_from(footer_magic)});
}

}  // namespace mailcarve
