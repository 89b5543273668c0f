#include <array>

#include "carvers/eudora/dialect.hpp"
#include "carvers/eudora/fields.hpp"
#include "carvers/eudora/mac_layout.hpp"
#include "engine/mail/headers/date.hpp"
#include "engine/mail/text/charset.hpp"

namespace mailcarve::eudora {
namespace {

using namespace mac;

constexpr ByteOrder order = ByteOrder::big;
constexpr unsigned longest_text = 63, longest_name = 31, most_messages = 32'767;
constexpr unsigned priority_step = 40, lowest_priority = 200;
constexpr std::uint32_t label_bits = 0xF << 14, outgoing_bit = 1U << 27, utf8_bit = 1U << 31, deleted_bit = 1U << 18;

struct Status {
    const char* name;
    bool outgoing = false;
};
/// From 1.
constexpr std::array<Status, 14> statuses{{{"unread"},
                                           {"read"},
                                           {"replied"},
                                           {"redirected"},
                                           {"unsendable", true},
                                           {"sendable", true},
                                           {"queued", true},
                                           {"forwarded"},
                                           {"sent", true},
                                           {"unsent", true},
                                           {"timed", true},
                                           {"sending", true},
                                           {"error"},
                                           {"rebuilt"}}};
constexpr std::pair<std::uint16_t, const char*> types[] = {
    {0, "user"}, {6220, "in"}, {6805, "out"}, {7412, "trash"}, {32468, "junk"}};
constexpr FlagName message_flags[] = {{1U << 13, "attachment"}, {outgoing_bit, "outgoing"}, {utf8_bit, "utf-8"}};
constexpr FlagName option_flags[] = {
    {1U << 11, "html"}, {deleted_bit, "deleted"}, {1U << 19, "flowed"}, {1U << 23, "charset"}};

/// From 1988 to 2031.
bool is_likely_time(std::uint32_t time) { return time >= 0x9E000000 && time < 0xF0000000; }

std::int64_t unix_time(std::uint32_t time) { return time == 0 ? 0 : time - seconds_from_1904_to_1970; }

std::string_view pascal_text(Bytes bytes, std::uint32_t at) {
    return as_text(slice(bytes, at + 1, FieldReader(bytes, order).u8(at)));
}

bool is_whole_text(std::string_view text) { return text.size() <= longest_text && text.find('\0') == text.npos; }

std::optional<std::string> text_at(Bytes bytes, std::uint32_t at, bool utf8) {
    const std::string_view text = pascal_text(bytes, at);
    if (text.empty() || !is_whole_text(text)) return std::nullopt;
    return to_utf8(text, utf8 ? "utf-8" : "macintosh", "macintosh");
}

Priority priority_of(unsigned stored) {
    if (stored == 0) return Priority::normal;
    return static_cast<Priority>(std::clamp((stored + priority_step / 2) / priority_step, 1U, 5U) - 1);
}

/// Before minor version 6 the date's text lies where the junk score and the arrival time came to be.
std::optional<std::string_view> date_text(Bytes bytes, const TocHeader* toc) {
    const std::string_view text = until_zero(slice(bytes, record::date_text, record::date_text_size));
    const bool is_text = text.size() >= 6 && !has_control_bytes(text);
    if (is_text) return text;
    // The record is believed before the header, so that a bad version number costs it nothing.
    const bool has_arrival = is_likely_time(FieldReader(bytes, order).u32(record::arrival));
    if (toc && toc->minor_version < 6 && !has_arrival) return std::string_view();
    return std::nullopt;
}

Properties record_properties(Bytes bytes, const TocHeader* toc) {
    const FieldReader fields(bytes, order);
    Properties properties;
    const auto date = date_text(bytes, toc);
    if (date) set_text(properties, "date_shown", to_utf8(*date, "macintosh"));
    if (!date) set_number(properties, "junk_score", static_cast<std::int8_t>(fields.u8(record::junk_score)));
    if (!date || (toc && toc->minor_version >= 2)) set_number(properties, "unique_id", fields.u32(record::serial));
    if (fields.u32(record::offset) >= mailbox_limit) properties["imap_flags"] = "body-not-fetched";
    set_number(properties, "body_offset", fields.u32(record::body_offset));
    set_flags(properties, "flags", fields.u32(record::flags) & ~label_bits, message_flags);
    set_number(properties, "label", (fields.u32(record::flags) & label_bits) >> 14);
    set_shorts(properties, "window", slice(bytes, record::window, record::window_size), order);
    const Priority original = priority_of(fields.u8(record::original_priority));
    if (original != priority_of(fields.u8(record::priority))) properties["original_priority"] = name_of(original);
    set_number(properties, "sender_zone_minutes", static_cast<std::int16_t>(fields.u16(record::zone)));
    // Old releases keep longer texts, and leftovers of them, where the later fields are.
    if (!date && fields.u8(record::who) < record::who_size) {
        set_hex(properties, "pop_personality_hash", fields.u32(record::pop_personality));
        set_hex(properties, "personality_hash", fields.u32(record::personality));
        set_hex(properties, "message_id_hash", fields.u32(record::message_id_hash));
    }
    if (!date && fields.u8(record::subject) < record::subject_size) {
        set_flags(properties, "options", fields.u32(record::options), option_flags);
    }
    set_hex(properties, "server_hash", fields.u32(record::uid_hash));
    return properties;
}

class MacDialect final : public Dialect {
public:
    std::string_view name() const override { return "mac"; }
    std::uint64_t header_size() const override { return header::size; }
    std::uint64_t record_size() const override { return record::size; }
    std::uint64_t count_offset() const override { return header::count; }
    std::uint64_t least_slots() const override { return 1; }
    bool always_clears_padding(const TocHeader& /*toc*/) const override { return false; }

    TocHeader read_header(Bytes bytes) const override {
        const FieldReader fields(bytes, order);
        TocHeader toc{.version = fields.u16(header::version),
                      .minor_version = fields.u16(header::minor_version),
                      .count = fields.u16(header::count),
                      .variant = "mac"};
        const std::string_view title = pascal_text(bytes, header::name);
        const bool named = !title.empty() && title.size() <= longest_name && !has_control_bytes(title);
        toc.flaws.require(toc.version <= 1, {"version", header::version, "0 or 1", toc.version});
        toc.flaws.require(named, {"mailbox name", header::name, "1 to 31 bytes of text", fields.u8(header::name)});
        toc.flaws.require(toc.minor_version <= 9,
                          {"minor version", header::minor_version, "0 to 9", toc.minor_version});
        // Zeros pass every other check.
        toc.flaws.require(named || toc.count != 0, {"count", header::count, "a count", 0});
        toc.flaws.require(toc.count <= most_messages, {"count", header::count, "0 to 32767", toc.count});
        if (toc.flaws.count > 1) return toc;

        if (named) toc.name = to_utf8(title, "macintosh");
        const std::uint32_t stored_size = fields.u32(header::mailbox_size_plus_one);
        if (stored_size != 0) toc.mailbox_size = stored_size - 1;
        for (const auto& [code, type] : types) {
            if (fields.u16(header::type) == code) toc.properties["mailbox_type"] = type;
        }
        for (const std::uint32_t at : {header::old_written, header::written}) {
            if (is_likely_time(fields.u32(at))) toc.properties["written"] = to_iso({unix_time(fields.u32(at)), {}});
        }
        set_number(toc.properties, "minor_version", toc.minor_version);
        set_number(toc.properties, "next_unique_id", fields.u32(header::next_serial));
        set_number(toc.properties, "used_kib", fields.u32(header::used_kibibytes));
        set_number(toc.properties, "total_kib", fields.u32(header::total_kibibytes));
        return toc;
    }

    Inspection inspect(Bytes bytes, const TocHeader* /*toc*/) const override {
        const FieldReader fields(bytes, order);
        const std::uint32_t offset = fields.u32(record::offset), length = fields.u32(record::length);
        const std::uint32_t body = fields.u32(record::body_offset);
        const unsigned status = fields.u8(record::status), priority = fields.u8(record::priority);
        const bool on_server = offset >= 0xFFFFFF00;  // a small negative number
        const int zone = static_cast<std::int16_t>(fields.u16(record::zone));
        const std::string_view who = pascal_text(bytes, record::who), subject = pascal_text(bytes, record::subject);

        Inspection result;
        result.key.require(offset < mailbox_limit || on_server, {"offset", record::offset, "less than 2 GiB", offset});
        result.key.require(on_server || (length > 0 && length < mailbox_limit && body <= length),
                           {"length", record::length, "at least the headers' length, and less than 2 GiB", length});
        result.key.require(status >= 1 && status <= statuses.size(), {"status", record::status, "1 to 14", status});
        result.key.require(priority <= lowest_priority, {"priority", record::priority, "0 to 200", priority});
        result.other.require(std::abs(zone) <= widest_zone, {"zone", record::zone, "minutes from UTC", zone});
        result.other.require(is_whole_text(who), {"sender", record::who, "up to 63 bytes of text", std::ssize(who)});
        result.other.require(is_whole_text(subject),
                             {"subject", record::subject, "up to 63 bytes of text", std::ssize(subject)});
        result.other.require(!is_zero(slice(bytes, record::time)), {"time and texts", record::time, "not all zero", 0});

        result.dated = is_likely_time(fields.u32(record::time));
        result.typical = result.key.count + result.other.count == 0 && result.dated && !on_server && body >= 30 &&
                         body < 64 * kibibyte && length < 64 * mebibyte && fields.u8(record::date_text_length) <= 32 &&
                         priority % priority_step == 0 && fields.u8(record::original_priority) <= lowest_priority &&
                         zone % 15 == 0 && std::abs(zone) <= widest_likely_zone && !has_control_bytes(who) &&
                         !has_control_bytes(subject) && fields.u8(record::selected) <= 1;
        return result;
    }

    IndexRecord decode(Bytes bytes, const TocHeader* toc) const override {
        const FieldReader fields(bytes, order);
        const unsigned status = fields.u8(record::status), priority = fields.u8(record::priority);
        const bool known = status >= 1 && status <= statuses.size();
        const bool outgoing = (known && statuses[status - 1].outgoing) || (fields.u32(record::flags) & outgoing_bit);
        const bool utf8 = (fields.u32(record::flags) & utf8_bit) != 0;
        const std::int64_t zone = static_cast<std::int16_t>(fields.u16(record::zone));

        IndexRecord result{.sent = unix_time(fields.u32(record::time))};
        IndexEntry& entry = result.entry;
        entry.mailbox_offset = fields.u32(record::offset);
        entry.length = fields.u32(record::length);
        entry.subject = text_at(bytes, record::subject, utf8);
        (outgoing ? entry.recipient : entry.sender) = text_at(bytes, record::who, utf8);
        if (result.sent != 0) {
            const std::int64_t shown_zone = std::abs(zone) < widest_likely_zone ? zone : 0;
            entry.date = to_iso({result.sent + 60 * shown_zone, static_cast<int>(shown_zone)});
        }
        if (known) entry.status = statuses[status - 1].name;
        entry.read = status != 1;
        if (priority <= lowest_priority) entry.priority = priority_of(priority);
        entry.properties = record_properties(bytes, toc);
        result.deleted = entry.properties.contains("options") && (fields.u32(record::options) & deleted_bit);
        if (!date_text(bytes, toc) && is_likely_time(fields.u32(record::arrival))) {
            result.arrived = unix_time(fields.u32(record::arrival));
            entry.properties["arrived"] = to_iso({result.arrived, 0});
        }
        return result;
    }
};

}  // namespace

const Dialect& mac_dialect() {
    static const MacDialect dialect;
    return dialect;
}

}  // namespace mailcarve::eudora
