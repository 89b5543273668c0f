#include <array>

#include "carvers/eudora/dialect.hpp"
#include "carvers/eudora/fields.hpp"
#include "carvers/eudora/windows_layout.hpp"
#include "engine/mail/headers/date.hpp"
#include "engine/mail/text/charset.hpp"

namespace mailcarve::eudora {
namespace {

using namespace windows;

constexpr ByteOrder order = ByteOrder::little;
constexpr std::uint32_t year_1980 = 315'532'800;
constexpr std::uint8_t junked_by_hand = 0x80;
constexpr std::uint32_t imap_deleted = 0x08;
constexpr std::uint32_t imap_attachments = 0x1F0000;
constexpr unsigned first_outgoing_status = 5, last_outgoing_status = 11;

constexpr std::array statuses{"unread", "read", "replied", "forwarded", "redirected", "unsendable", "sendable",
                              "queued", "sent", "unsent",  "timed",     "spooled",    "recovered"};
constexpr std::array types{"in",     "out",          "junk",           "trash",       "user",
                           "folder", "imap-account", "imap-namespace", "imap-mailbox"};
constexpr FlagName view_flags[] = {
    {1, "group-by-subject"}, {2, "needs-sorting"}, {4, "file-browser"}, {0x20, "show-deleted"}};
constexpr FlagName message_flags[] = {{0x1, "alternate-signature"},
                                      {0x2, "signature"},
                                      {0x4, "word-wrap"},
                                      {0x8, "tabs"},
                                      {0x10, "keep-copy"},
                                      {0x20, "text-attachment"},
                                      {0x40, "return-receipt"},
                                      {0x80, "quoted-printable"},
                                      {0x100, "mime"},
                                      {0x200, "uuencode"},
                                      {0x400, "all-headers"},
                                      {0x800, "sub-part"},
                                      {0x1000, "mapi"},
                                      {0x2000, "styled"},
                                      {0x4000, "read-receipt"},
                                      {0x8000, "attachment"}};
constexpr FlagName extended_flags[] = {
    {0x1, "auto-attached"}, {0x2, "html"},    {0x4, "disposition-notice"}, {0x8, "mime-attached"}, {0x10, "send-plain"},
    {0x20, "send-styled"},  {0x40, "flowed"}, {0x80, "inline-signature"},  {0x100, "empty-body"}};
constexpr FlagName imap_flags[] = {{0x1, "seen"},
                                   {0x2, "answered"},
                                   {0x4, "flagged"},
                                   {imap_deleted, "deleted"},
                                   {0x10, "draft"},
                                   {0x20, "recent"},
                                   {1U << 30, "body-not-fetched"},
                                   {1U << 31, "full-header"}};

bool predates_version_4(std::uint16_t version) {
    return version == text_version || (version >= oldest_version && version < version_4);
}

/// Junk was put into the middle of the list in version 0x31.
std::size_t modern_type(std::uint16_t version, std::uint16_t type) {
    return version != version_7 && type >= 2 ? type + 1U : type;
}

bool size_agrees(const FieldReader& fields) {
    return fields.u16(record::kibibytes) == static_cast<std::uint16_t>(fields.u32(record::length) / kibibyte + 1);
}

void inspect_text(Bytes bytes, std::string_view name, std::uint32_t at, std::uint32_t size, Inspection& result) {
    const Bytes field = slice(bytes, at, size);
    const std::size_t length = until_zero(field).size();
    result.other.require(length < size, {name, at, "text that ends within the field", field.back()});
    const auto stray = std::find_if(field.begin() + length, field.end(), [](std::uint8_t byte) { return byte != 0; });
    if (stray == field.end()) return;
    result.padding.require(
        false, {name, static_cast<std::uint32_t>(at + (stray - field.begin())), "zeros after the text", *stray});
}

/// None where the field is empty, or is overwritten with something that has no end.
std::optional<std::string> text_at(Bytes bytes, std::uint32_t at, std::uint32_t size) {
    const std::string_view text = until_zero(slice(bytes, at, size));
    if (text.empty() || text.size() == size) return std::nullopt;
    return to_utf8(text);
}

Properties header_properties(Bytes bytes, std::uint16_t version) {
    const FieldReader fields(bytes, order);
    Properties properties;
    properties["record_time"] = "not UTC: it is UTC less the PC's offset from UTC";
    const std::size_t type = modern_type(version, fields.u16(header::type));
    if (type < types.size()) properties["mailbox_type"] = types[type];
    if (fields.u16(header::needs_compaction) == 1) properties["needs_compaction"] = "true";
    set_shorts(properties, "window", slice(bytes, header::window, header::window_size), order);
    set_shorts(properties, "column_widths", slice(bytes, header::columns, header::columns_size), order);
    if (predates_version_4(version)) return properties;

    set_flags(properties, "view_flags", fields.u16(header::view_flags), view_flags);
    const unsigned unread = fields.u16(header::unread);
    if (unread == 1 || unread == 2) properties["has_unread"] = unread == 1 ? "true" : "false";
    set_number(properties, "highest_unique_id", fields.u32(header::highest_id));
    set_number(properties, "plugin_id", fields.u32(header::plugin_id));
    set_number(properties, "plugin_tag", fields.u32(header::plugin_tag));
    set_number(properties, "splitter", fields.u16(header::splitter));
    const Bytes keys = slice(bytes, header::sort_keys, header::sort_keys_size);
    if (!is_zero(keys)) {
        std::string& list = properties["sort_keys"];
        for (const std::uint8_t key : keys) list.append(list.empty() ? "" : ",").append(std::to_string(key));
    }
    return properties;
}

Properties record_properties(Bytes bytes, bool imap) {
    const FieldReader fields(bytes, order);
    Properties properties;
    set_text(properties, "date_shown", text_at(bytes, record::date_text, record::old_date_text_size).value_or(""));
    set_flags(properties, "flags", fields.u16(record::flags), message_flags);
    set_flags(properties, "extended_flags", fields.u16(record::extended_flags), extended_flags);
    set_shorts(properties, "window", slice(bytes, record::window, record::window_size), order);
    set_number(properties, "label", fields.u16(record::label));
    set_number(properties, "imap_uid", imap ? fields.u32(record::server_key) : 0);
    set_hex(properties, "server_hash", imap ? 0 : fields.u32(record::server_key));
    set_number(properties, "unique_id", fields.u32(record::unique_id));
    if (fields.u32(record::personality) != 1) set_hex(properties, "personality_hash", fields.u32(record::personality));
    set_number(properties, "sender_zone_minutes", static_cast<std::int16_t>(fields.u16(record::zone)));
    set_flags(properties, "imap_flags", fields.u32(record::imap_flags) & ~imap_attachments, imap_flags);
    set_number(properties, "attachments_not_fetched", (fields.u32(record::imap_flags) & imap_attachments) >> 16);
    if (!size_agrees(fields)) set_number(properties, "size_kib", fields.u16(record::kibibytes));
    set_number(properties, "mood", fields.u8(record::mood));
    set_number(properties, "junk_score", fields.u8(record::junk) & ~junked_by_hand);
    if (fields.u8(record::junk) & junked_by_hand) properties["junked_by_hand"] = "true";
    set_number(properties, "junk_plugin_id", fields.u32(record::junk_plugin));
    return properties;
}

class WindowsDialect final : public Dialect {
public:
    std::string_view name() const override { return "windows"; }
    std::uint64_t header_size() const override { return header::size; }
    std::uint64_t record_size() const override { return record::size; }
    std::uint64_t count_offset() const override { return header::count; }
    std::uint64_t least_slots() const override { return 0; }
    bool always_clears_padding(const TocHeader& toc) const override { return toc.version == version_7; }

    TocHeader read_header(Bytes bytes) const override {
        const FieldReader fields(bytes, order);
        TocHeader toc{.version = fields.u16(header::version), .count = fields.u16(header::count)};
        const bool old = predates_version_4(toc.version);
        const bool known = old || toc.version == version_4 || toc.version == version_7;
        const std::string_view title = until_zero(slice(bytes, header::name, header::name_size));
        const bool named = !title.empty() && !has_control_bytes(title);
        const auto at_most = [&](std::string_view field, std::uint32_t at, unsigned most, std::string_view expected) {
            toc.flaws.require(fields.u16(at) <= most, {field, at, expected, fields.u16(at)});
        };
        toc.flaws.require(known, {"version", header::version, "42 to 49, or the text \"1.\"", toc.version});
        toc.flaws.require(named, {"mailbox name", header::name, "text", fields.u8(header::name)});
        at_most("mailbox type", header::type, types.size() - 1, "0 to 8");
        if (!old) {
            at_most("view flags", header::view_flags, 63, "0 to 63");
            at_most("compaction flag", header::needs_compaction, 1, "0 or 1");
            at_most("unread state", header::unread, 2, "0 to 2");
            at_most("reserved field", header::reserved, 0, "0");
        }
        if (toc.flaws.count > 1) return toc;

        toc.distinctive =
            std::ranges::count(slice(bytes, header::columns, header::columns_size), 0xFF) == header::columns_size;
        toc.variant = toc.version == text_version ? "windows-1.4"
                      : known                     ? "windows-0x" + hex32(toc.version).substr(8)
                                                  : "windows";
        toc.imap = modern_type(toc.version, fields.u16(header::type)) == types.size() - 1;
        if (named) toc.name = to_utf8(title);
        const std::uint32_t stored_size = fields.u32(header::mailbox_size_plus_one);
        if (!old && stored_size != 0) toc.mailbox_size = stored_size - 1;
        toc.properties = header_properties(bytes, toc.version);
        return toc;
    }

    Inspection inspect(Bytes bytes, const TocHeader* toc) const override {
        const FieldReader fields(bytes, order);
        const std::uint32_t offset = fields.u32(record::offset), length = fields.u32(record::length);
        const unsigned status = fields.u16(record::status), priority = fields.u16(record::priority);
        const bool imap = (toc && toc->imap) || fields.u32(record::imap_flags) != 0;
        Inspection result;
        result.key.require(offset < mailbox_limit, {"offset", record::offset, "less than 2 GiB", offset});
        result.key.require((length > 0 || imap) && offset % mailbox_limit + length <= mailbox_limit,
                           {"length", record::length, "a message that ends within 2 GiB", length});
        result.key.require(status < statuses.size(), {"status", record::status, "0 to 12", status});
        result.key.require(priority >= 1 && priority <= 5, {"priority", record::priority, "1 to 5", priority});

        const std::string_view date = until_zero(slice(bytes, record::date_text, record::old_date_text_size));
        const int zone = static_cast<std::int16_t>(fields.u16(record::zone));
        const auto at_most = [&](std::string_view field, std::uint32_t at, unsigned value, unsigned most,
                                 std::string_view expected) {
            result.other.require(value <= most, {field, at, expected, value});
        };
        result.other.require(!has_control_bytes(date.substr(0, record::date_text_size)),
                             {"date text", record::date_text, "text", fields.u8(record::date_text)});
        inspect_text(bytes, "sender", record::who, record::text_size, result);
        inspect_text(bytes, "subject", record::subject, record::text_size, result);
        result.other.require((toc && predates_version_4(toc->version)) || !is_zero(slice(bytes, record::window)),
                             {"window and IDs", record::window, "not all zero", 0});
        result.other.require(std::abs(zone) <= widest_zone, {"zone", record::zone, "minutes from UTC", zone});
        at_most("label", record::label, fields.u16(record::label), 255, "0 to 255");
        at_most("mood", record::mood, fields.u8(record::mood), 4, "0 to 4");
        at_most("junk score", record::junk, fields.u8(record::junk) & ~junked_by_hand, 100, "0 to 100");
        at_most("reserved field", record::reserved, fields.u16(record::reserved), 0, "0");

        const std::uint32_t time = fields.u32(record::time);
        result.dated = time >= year_1980 && time < mailbox_limit && date.size() >= 4 && !has_control_bytes(date);
        result.sealed = size_agrees(fields) || (imap && fields.u16(record::kibibytes) != 0);
        result.typical = result.key.count + result.other.count + result.padding.count == 0 && result.dated &&
                         length > 0 && date.size() < record::old_date_text_size && std::abs(zone) <= widest_likely_zone;
        return result;
    }

    IndexRecord decode(Bytes bytes, const TocHeader* toc) const override {
        const FieldReader fields(bytes, order);
        const unsigned status = fields.u16(record::status), priority = fields.u16(record::priority);
        const bool outgoing = status >= first_outgoing_status && status <= last_outgoing_status;
        IndexRecord result{.sent = fields.u32(record::time)};
        IndexEntry& entry = result.entry;
        entry.mailbox_offset = fields.u32(record::offset);
        entry.length = fields.u32(record::length);
        entry.subject = text_at(bytes, record::subject, record::text_size);
        (outgoing ? entry.recipient : entry.sender) = text_at(bytes, record::who, record::text_size);
        if (result.sent != 0) entry.date = to_iso({result.sent, std::nullopt});
        if (status < statuses.size()) entry.status = statuses[status];
        entry.read = status != 0;
        if (priority >= 1 && priority <= 5) entry.priority = static_cast<Priority>(priority - 1);
        entry.properties = record_properties(bytes, (toc && toc->imap) || fields.u32(record::imap_flags) != 0);
        result.deleted = (fields.u32(record::imap_flags) & imap_deleted) != 0;

        // In old releases these four bytes are the end of the date text.
        const bool has_arrival =
            !(toc && predates_version_4(toc->version)) &&
            until_zero(slice(bytes, record::date_text, record::date_text_size)).size() < record::date_text_size;
        if (has_arrival && fields.u32(record::arrival) >= year_1980) {
            result.arrived = fields.u32(record::arrival);
            entry.properties["arrived"] = to_iso({result.arrived, 0});
        }
        return result;
    }
};

}  // namespace

const Dialect& windows_dialect() {
    static const WindowsDialect dialect;
    return dialect;
}

}  // namespace mailcarve::eudora
