#include "carvers/mcff/repair.hpp"

#include <fmt/core.h>
#include <libdeflate.h>

#include "carvers/mcff/check.hpp"
#include "carvers/mcff/message_text.hpp"
#include "carvers/mcff/reading.hpp"
#include "carvers/mcff/walk.hpp"
#include "engine/base/limits.hpp"
#include "engine/mail/headers/date.hpp"
#include "engine/mail/headers/headers.hpp"

namespace mailcarve::mcff {
namespace {

using Date = std::array<std::uint8_t, 3>;

/// Everything in a record that does not follow from the rest.
struct Parts {
    ByteOrder order = ByteOrder::big;
    Date date{};
    std::uint32_t flags = 0;
    std::string id;
    std::string extra;
    Bytes text;
};

Buffer frame(const Parts& parts, const Magics& magics) {
    Buffer record(fixed_header_size);
    const auto put = [&](std::size_t at, std::uint64_t value) { put_number(record, at, value, 4, parts.order); };
    const std::size_t blank_line = as_text(slice(parts.text, 0, limits::header_size)).find("\r\n\r\n");
    std::ranges::copy(magics.header, record.begin());
    put(field::header_size, fixed_header_size - field::message_size + parts.id.size() + parts.extra.size());
    put(field::message_size, parts.text.size());
    put(field::section_size, blank_line == std::string_view::npos ? parts.text.size() : blank_line + 4);
    std::ranges::copy(parts.date, record.begin() + field::date);
    put(field::flags, parts.flags);
    put_number(record, field::id_size, parts.id.size(), 1, parts.order);
    for (const Bytes bytes : {as_bytes(parts.id), as_bytes(parts.extra), parts.text}) append_bytes(record, bytes);
    const std::size_t footer = record.size();
    append_bytes(record, magics.footer);
    record.resize(footer + footer_size);
    put(footer + field::back_pointer, footer);
    put(footer + field::checksum, libdeflate_crc32(0, record.data(), footer + field::checksum));
    return record;
}

Date date_on(std::int64_t clock) {
    const std::string iso = to_iso({clock, std::nullopt});
    if (clock < 0 || std::stoi(iso) > 1970 + UINT8_MAX) return {};
    const auto part = [&](std::size_t at, int base) {
        return static_cast<std::uint8_t>(std::stoi(iso.substr(at)) - base);
    };
    return {part(0, 1970), part(5, 0), part(8, 0)};
}

std::string id_in(const Headers& headers) {
    std::string_view id = headers.find("Message-ID").value_or("");
    id.remove_prefix(id.find('<') + 1);
    id = id.substr(0, std::min(id.find('>'), longest_id));
    return std::string(is_text(as_bytes(id)) ? id : "");
}

class Repairer {
public:
    Repairer(const ByteSource& file, const Magics& magics) : file_(file), magics_(magics) {}

    Repair run(const Runs& records) && {
        for (const Run& record : records) {
            const auto header = parse_header(file_.read({record.offset, fixed_header_size}), magics_);
            if (!header) continue;
            usual_order_ = header->order;
            break;
        }
        std::uint64_t done = 0;
        for (const Run& record : records) {
            set_aside(run_between(done, record.offset));
            mend(record);
            done = record.end();
        }
        set_aside(run_between(done, file_.size()));
        return std::move(repair_);
    }

private:
    void note(const char* code, std::uint64_t offset, std::string detail) {
        repair_.changes.push_back({code, offset, std::move(detail)});
    }

    /// Keeps the record if it is sound on its own.
    bool keep(const Buffer& record) {
        const MemorySource source(record);
        if (!check_records(source, walk_records(source, magics_), magics_).empty()) return false;
        append_bytes(repair_.content, record);
        ++repair_.messages;
        return true;
    }

    void set_aside(Run run) {
        if (run.length == 0) return;
        const Buffer bytes = file_.read(run);
        if (as_text(bytes).find_first_not_of('\0') == std::string_view::npos) {
            note("zeros-dropped", run.offset, fmt::format("left out {} zero byte(s)", run.length));
            return;
        }
        note("bytes-set-aside", run.offset,
             fmt::format("{} byte(s) that make no record are at {} in the side file", run.length,
                         repair_.set_aside.size()));
        append_bytes(repair_.set_aside, bytes);
    }

    void mend(Run at) {
        Buffer stored = file_.read(at);
        if (keep(stored)) return;
        Reading reading = read_record(stored, {}, magics_);
        const auto named = reading.properties.find("byte_order");
        const ByteOrder order = named == reading.properties.end() ? usual_order_
                                : named->second == "big-endian"   ? ByteOrder::big
                                                                  : ByteOrder::little;
        if (std::ranges::count(reading.anomalies, "mcff-flipped-bit", &Anomaly::code) > 0) {
            const BitPosition flipped = locate_flipped_bit(stored, order).value_or(BitPosition{});
            stored[flipped.offset] ^= 1U << flipped.bit;
            note("bit-corrected", at.offset + flipped.offset,
                 fmt::format("the record at {} failed its CRC; with bit {} of this byte flipped, the CRC matches",
                             at.offset, flipped.bit));
            if (keep(stored)) return;
            reading = read_record(stored, {}, magics_);
        }
        if (!reframe(stored, reading, order, at.offset)) set_aside(at);
    }

    bool reframe(Bytes stored, const Reading& reading, ByteOrder order, std::uint64_t offset) {
        const std::size_t prefix = reading.framing.prefix;
        const Bytes text = slice(stored.first(stored.size() - reading.framing.suffix), prefix);
        if (text.empty()) return false;
        const Header header = decode_header(stored, order);
        const Headers headers(as_text(text));
        const DateTime sent = parse_date(headers.find("Date").value_or("")).value_or(DateTime{-1});
        const Date stored_date{header.year, header.month, header.day};
        const Bytes between = slice(slice(stored, 0, prefix), fixed_header_size);

        Parts parts{.order = order, .date = date_on(sent.clock), .id = id_in(headers), .text = text};
        if (reading.deleted_in_client) {  // known only from a header that can be trusted
            parts.flags = header.flags & deletion_flag;
            if (header.date_is_valid()) parts.date = stored_date;
            parts.id = as_text(slice(between, 0, header.id_size));
            parts.extra = as_text(slice(between, header.id_size));
        }
        if (reading.checksum_matches) {
            if (!keep(frame(parts, magics_))) return false;
            note("header-corrected", offset, "the CRC matched, but a header field was wrong; both are renewed");
            return true;
        }
        const std::array dates{parts.date, stored_date, date_on(sent.utc()), Date{}};
        const std::array ids{parts.id, std::string(as_text(slice(between, 0, longest_id)))};
        if (const auto proven = prove(parts, dates, ids, stored); proven && keep(*proven)) {
            note("framing-rebuilt", offset, "with its framing rebuilt, the record matches its stored CRC");
            return true;
        }
        parts.extra = unverified_mark;
        if (!keep(frame(parts, magics_))) return false;
        note("fresh-crc", offset,
             fmt::format("{}: {} bytes of message are kept as found, under a fresh CRC, and marked unverified{}",
                         reading.at_best == Integrity::partial ? "the record is cut short and has no CRC"
                                                               : "the record failed its CRC",
                         text.size(), reading.deleted_in_client ? "" : "; any deletion mark is lost"));
        return true;
    }

    /// The record as it was written, if some likely header gives the CRC that is stored.
    std::optional<Buffer> prove(Parts parts, std::span<const Date> dates, std::span<const std::string> ids,
                                Bytes stored) const {
        const std::uint32_t marked = parts.flags;
        for (const Date& date : dates) {
            for (const std::string& id : ids) {
                for (const std::uint32_t flags : {0U, deletion_flag}) {
                    parts.date = date;
                    parts.id = id;
                    parts.flags = flags;
                    if (!as_text(stored).ends_with(as_text(Bytes(frame(parts, magics_)).last(4)))) continue;
                    parts.flags |= marked;  // the mark may be later than the CRC
                    return frame(parts, magics_);
                }
            }
        }
        return std::nullopt;
    }

    const ByteSource& file_;
    const Magics& magics_;
    ByteOrder usual_order_ = ByteOrder::big;
    Repair repair_;
};

}  // namespace

Repair repair_records(const ByteSource& file, const Runs& records, const Magics& magics) {
    return Repairer(file, magics).run(records);
}

}  // namespace mailcarve::mcff
