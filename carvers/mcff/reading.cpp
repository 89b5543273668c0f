#include "carvers/mcff/reading.hpp"

#include "carvers/mcff/message_text.hpp"
#include "engine/base/limits.hpp"

namespace mailcarve::mcff {
namespace {

std::string expected_and_found(std::string_view what, std::uint64_t expected, std::uint64_t found) {
    return std::string(what) + " should be " + std::to_string(expected) + ", but is " + std::to_string(found);
}

/// As much of an ISO 8601 date as is known.
std::string date_of(const Header& header) {
    const auto part = [](unsigned value) { return (value < 10 ? "-0" : "-") + std::to_string(value); };
    std::string date = std::to_string(1970 + header.year);
    if (header.month > 0) date += part(header.month);
    if (header.month > 0 && header.day > 0) date += part(header.day);
    return date;
}

/// Properties are UTF-8, and an ID in evidence need not be ASCII.
std::string printable(Bytes id) {
    constexpr std::string_view digits = "0123456789abcdef";
    std::string text;
    for (const std::uint8_t byte : id) {
        if (byte >= ' ' && byte <= '~') {
            text += static_cast<char>(byte);
        } else {
            text += {'\\', 'x', digits[byte / 16], digits[byte % 16]};
        }
    }
    return text;
}

class RecordReader {
public:
    RecordReader(Bytes stored, const Context& context, const Magics& magics)
        : stored_(stored), size_(stored.size()), context_(context), magics_(magics) {}

    Reading read() && {
        reading_.format = "mcff";
        if (!whole()) reading_.at_best = Integrity::partial;
        order_ = find_order();
        if (order_) reading_.properties["byte_order"] = *order_ == ByteOrder::big ? "big-endian" : "little-endian";
        if (context_.has_start) {
            header_ = decode_header(stored_, order_.value_or(ByteOrder::little));
            find_prefix();
        }
        find_suffix();
        if (context_.has_start) check_header();
        if (has_footer_) check_footer();
        if (whole() && has_footer_) check_checksum();
        if (header_trusted_) report_header();
        return std::move(reading_);
    }

private:
    bool whole() const { return context_.has_start && context_.has_end && !context_.has_gap; }
    Bytes footer() const { return size_ < footer_size ? Bytes{} : stored_.last(footer_size); }
    std::uint64_t text_size() const { return size_ - reading_.framing.prefix - reading_.framing.suffix; }

    bool points_back_to_start(ByteOrder order) const {
        return whole() && FieldReader(footer(), order).u32(field::back_pointer) + footer_size == size_;
    }

    void note(std::string code, std::uint64_t offset, std::string detail, Integrity at_best = Integrity::verified) {
        reading_.anomalies.push_back({std::move(code), offset, std::move(detail)});
        reading_.at_best = std::max(reading_.at_best, at_best);
    }

    /// The byte order in which more fields make sense.
    std::optional<ByteOrder> find_order() const {
        const auto score = [&](ByteOrder order) {
            const Header header = decode_header(context_.has_start ? stored_ : Bytes{}, order);
            const int strong = (header.text_offset() == header.id_end()) + header.sizes_agree() +
                               (header.record_size() == size_) + points_back_to_start(order);
            return 2 * strong + (!whole() && context_.has_end && parse_footer(footer(), order, magics_));
        };
        const int lead = score(ByteOrder::big) - score(ByteOrder::little);
        if (lead == 0) return std::nullopt;
        return lead > 0 ? ByteOrder::big : ByteOrder::little;
    }

    /// Three fields each tell where the text starts, so two that agree outvote a garbled one.
    std::optional<std::uint64_t> prefix_by_fields() const {
        if (header_.text_offset() == header_.id_end()) return header_.id_end();
        if (whole() && header_.message_size > 0 && header_.message_size + footer_size < size_) {
            const std::uint64_t by_size = size_ - footer_size - header_.message_size;
            if (by_size == header_.id_end()) return by_size;
            if (by_size == header_.text_offset() && by_size >= fixed_header_size) return by_size;
        }
        const auto padded = parse_header_before_mail(stored_, magics_);
        return padded ? std::optional(padded->text_offset()) : std::nullopt;
    }

    std::uint64_t prefix_by_text() {
        const Bytes rest = slice(stored_, fixed_header_size);
        const std::size_t wiped = as_text(rest).find_first_not_of('\0');
        if (wiped != std::string_view::npos && wiped > longest_id) {
            note("mcff-start-wiped", 0, "zeros have replaced the header and the start of the message",
                 Integrity::damaged);
            return fixed_header_size + wiped;
        }
        const auto start = find_text_start(rest);
        if (!start || start->id_size == 0) {
            note("mcff-start-guessed", fixed_header_size,
                 "no Message-ID field confirms where the record's ID ends and the message starts", Integrity::damaged);
        }
        if (start) return fixed_header_size + start->offset;
        return fixed_header_size + (wiped == std::string_view::npos ? 0 : wiped);
    }

    void find_prefix() {
        const auto by_fields = prefix_by_fields();
        const std::uint64_t prefix = by_fields ? *by_fields : prefix_by_text();
        reading_.framing.prefix = static_cast<std::uint32_t>(std::min(prefix, size_));
        fields_give_prefix_ = by_fields.has_value();
    }

    /// Whether the last bytes are a footer, sound or garbled, and not the place where a file was cut off.
    bool ends_in_footer() const {
        if (!context_.has_end || size_ < reading_.framing.prefix + footer_size) return false;
        if (!whole() || header_.record_size() == size_ || (order_ && points_back_to_start(*order_))) return true;
        const Bytes before = stored_.first(size_ - footer_size);
        if (starts_with(footer(), magics_.footer) && ends_in_text(before)) return true;
        const bool claims_more = fields_give_prefix_ && header_.sizes_agree() && header_.record_size() > size_;
        if (claims_more && header_.footer_offset() <= size_) return false;
        const bool follows_line = as_text(before).ends_with("\r\n");
        if (claims_more) return follows_line && !is_text(footer());
        // Random bytes often pass for text, but seldom for a whole line.
        return !is_text(footer()) || (follows_line && !as_text(footer()).ends_with("\r\n"));
    }

    void find_suffix() {
        has_footer_ = ends_in_footer();
        if (has_footer_) {
            reading_.framing.suffix = footer_size;
            return;
        }
        const bool size_known = fields_give_prefix_ && header_.sizes_agree();
        if (size_known && !context_.has_gap && header_.footer_offset() < size_ && size_ <= header_.record_size()) {
            reading_.framing.suffix = static_cast<std::uint32_t>(size_ - header_.footer_offset());
        }
        if (!context_.has_end) return;
        note("mcff-truncated", size_ - std::min<std::uint64_t>(size_, 1),
             size_known ? expected_and_found("the record's size", header_.record_size(), size_)
                        : "the record stops before its footer",
             Integrity::partial);
    }

    void check_header() {
        if (size_ < fixed_header_size) return;
        const std::uint64_t prefix = reading_.framing.prefix;
        const bool magic_right = starts_with(stored_, magics_.header);
        if (!fields_give_prefix_) {
            note("mcff-header-garbled", 0, "the header's fields do not agree", Integrity::damaged);
            return;
        }
        if (!magic_right) note("mcff-header-magic", 0, "the header's magic is wrong", Integrity::damaged);
        const bool id_fits = prefix == size_ || (header_.text_offset() == prefix && header_.id_end() <= prefix);
        if (!id_fits) {
            note("mcff-header-size", field::header_size, "the header's size and its ID's size do not agree",
                 Integrity::damaged);
        }
        if (whole() && has_footer_ && header_.message_size != text_size()) {
            note("mcff-message-size", field::message_size,
                 expected_and_found("the message's size", text_size(), header_.message_size), Integrity::damaged);
        }
        if (!header_.date_is_valid()) note("mcff-date", field::date, "the month or day is out of range");
        if (header_.flags > deletion_flag) note("mcff-reserved-flags", field::flags, "reserved flags are set");
        check_section_size();
        if (as_text(slice(slice(stored_, 0, prefix), header_.id_end())) == unverified_mark) {
            note("mcff-unverified", header_.id_end(), "a repair gave this message a fresh CRC after it failed its own",
                 Integrity::damaged);
        }
        header_trusted_ = id_fits && magic_right && header_.flags <= deletion_flag && header_.date_is_valid() &&
                          is_text(slice(stored_, fixed_header_size, header_.id_size));
    }

    void check_section_size() {
        if (context_.has_gap) return;
        constexpr std::string_view blank_line = "\r\n\r\n";
        const std::string_view text = as_text(slice(stored_, reading_.framing.prefix, text_size()));
        const std::size_t at = text.substr(0, limits::header_size).find(blank_line);
        if (at == std::string_view::npos || at + blank_line.size() == header_.section_size) return;
        note("mcff-section-size", field::section_size,
             expected_and_found("the size of the message's header section", at + blank_line.size(),
                                header_.section_size));
    }

    void check_footer() {
        const std::uint64_t at = size_ - footer_size;
        if (!starts_with(footer(), magics_.footer)) {
            note("mcff-footer-magic", at, "the footer's magic is wrong", Integrity::damaged);
        }
        const ByteOrder order = order_.value_or(ByteOrder::little);
        if (whole() && !points_back_to_start(order)) {
            note("mcff-back-pointer", at + field::back_pointer,
                 expected_and_found("the back pointer", at, FieldReader(footer(), order).u32(field::back_pointer)),
                 Integrity::damaged);
        }
    }

    void check_checksum() {
        const Checksum result = order_ ? test_checksum(stored_, *order_) : Checksum::differs;
        reading_.checksum_matches = result != Checksum::differs;
        if (result == Checksum::matches_before_deletion) {
            note("mcff-crc-predates-deletion", deletion_bit(header_.order).offset,
                 "the record was marked for deletion without a new CRC; with the mark cleared, the CRC matches");
        }
        if (reading_.checksum_matches) {
            header_trusted_ = fields_give_prefix_;
            return;
        }
        note("mcff-crc-mismatch", size_ - footer_size + field::checksum, "the CRC-32 does not match the record",
             Integrity::damaged);
        const auto flipped = order_ ? locate_flipped_bit(stored_, *order_) : std::nullopt;
        if (!flipped) return;
        note("mcff-flipped-bit", flipped->offset,
             "likely repair: with bit " + std::to_string(flipped->bit) + " of this byte flipped, the CRC-32 matches");
        if (flipped->offset < reading_.framing.prefix) header_trusted_ = false;
    }

    void report_header() {
        reading_.deleted_in_client = (header_.flags & deletion_flag) != 0;
        Properties& properties = reading_.properties;
        properties["flags"] = std::to_string(header_.flags);
        properties["message_size"] = std::to_string(header_.message_size);
        properties["header_section_size"] = std::to_string(header_.section_size);
        if (header_.id_size > 0)
            properties["record_id"] = printable(slice(stored_, fixed_header_size, header_.id_size));
        if (header_.year > 0 && header_.date_is_valid()) properties["record_date"] = date_of(header_);
        if (header_.text_offset() > header_.id_end()) {
            properties["extra_header_bytes"] = std::to_string(header_.text_offset() - header_.id_end());
        }
    }

    Bytes stored_;
    std::uint64_t size_;
    const Context& context_;
    const Magics& magics_;
    std::optional<ByteOrder> order_;
    Header header_;
    bool fields_give_prefix_ = false;
    bool has_footer_ = false;
    bool header_trusted_ = false;
    Reading reading_;
};

}  // namespace

Reading read_record(Bytes stored, const Context& context, const Magics& magics) {
    return RecordReader(stored, context, magics).read();
}

}  // namespace mailcarve::mcff
