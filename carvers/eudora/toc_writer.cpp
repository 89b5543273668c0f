#include "carvers/eudora/toc_writer.hpp"

#include "carvers/eudora/fields.hpp"
#include "carvers/eudora/mac_layout.hpp"
#include "carvers/eudora/windows_layout.hpp"
#include "engine/base/error.hpp"
#include "engine/base/text.hpp"
#include "engine/check/results.hpp"
#include "engine/mail/headers/date.hpp"
#include "engine/mail/text/charset.hpp"

namespace mailcarve::eudora {
namespace {

constexpr ByteOrder little = ByteOrder::little, big = ByteOrder::big;
constexpr unsigned windows_recovered = 12, mac_rebuilt = 14, mac_priority_step = 40, mac_most_messages = 32'000;

void put_bytes(Buffer& bytes, std::size_t at, Bytes from) { std::ranges::copy(from, &bytes.at(at)); }

std::string without_controls(std::string text) {
    std::ranges::replace_if(
        text, [](char c) { return static_cast<std::uint8_t>(c) < ' '; }, ' ');
    return text;
}

/// A Windows index has no charset mark. Raw header bytes stay as they are, and encoded words become Latin-1.
std::string windows_text(const std::string& header) {
    if (header.find("=?") == std::string::npos) return without_controls(header);
    const std::string decoded = decode_header(header);
    const Bytes utf8 = as_bytes(decoded);
    std::string text;
    for (std::size_t i = 0; i < utf8.size(); ++i) {
        if (utf8[i] < 0x80) text += decoded[i];
        if (utf8[i] >= 0xC0) text += utf8[i] <= 0xC3 ? static_cast<char>(utf8[i] << 6 | (utf8[i + 1] & 0x3F)) : '?';
    }
    return without_controls(text);
}

void put_pascal(Buffer& bytes, std::size_t at, std::size_t size, const std::string& utf8) {
    std::size_t length = std::min(utf8.size(), size - 1);
    while (length > 0 && (utf8[length] & 0xC0) == 0x80) --length;
    bytes[at] = static_cast<std::uint8_t>(length);
    put_bytes(bytes, at + 1, as_bytes(without_controls(utf8.substr(0, length))));
}

Buffer windows_header(std::string_view name) {
    using namespace windows;
    constexpr std::string_view system_names[] = {"in", "out", "junk", "trash"};
    Buffer bytes(header::size);
    put_number(bytes, header::version, version_7, 2, little);
    put_bytes(bytes, header::name, slice(as_bytes(without_controls(std::string(name))), 0, header::name_size - 1));
    put_number(bytes, header::type, std::ranges::find(system_names, lowered(name)) - system_names, 2, little);
    put_bytes(bytes, header::columns, Buffer(header::columns_size, 0xFF));
    return bytes;
}

Buffer mac_header(std::string_view name) {
    using namespace mac;
    Buffer bytes(header::size);
    put_number(bytes, header::version, 1, 2, big);
    put_pascal(bytes, header::name, 32, to_utf8(name));
    put_number(bytes, header::minor_version, 9, 2, big);
    for (const auto& [known, type] : {std::pair("in", 6220), {"out", 6805}, {"trash", 7412}}) {
        if (equal_ignoring_case(name, known)) put_number(bytes, header::type, type, 2, big);
    }
    return bytes;
}

Buffer windows_record(const MessageFacts& message, const TocHeader& toc) {
    using namespace windows;
    Buffer bytes(record::size);
    const auto put_text = [&](std::size_t at, std::size_t size, const std::string& text) {
        put_bytes(bytes, at, slice(as_bytes(text), 0, size - 1));
    };
    put_number(bytes, record::time, message.sent, 4, little);
    put_number(bytes, record::status, windows_recovered, 2, little);
    put_number(bytes, record::priority, message.priority, 2, little);
    const std::string shown = to_iso({message.sent + 60 * std::int64_t{message.zone}, std::nullopt});
    put_text(record::date_text, record::date_text_size, shown.substr(11, 5) + " " + shown.substr(0, 10));
    if (toc.version == version_7) put_number(bytes, record::arrival, message.arrived, 4, little);
    put_text(record::who, record::text_size, windows_text(message.who));
    put_text(record::subject, record::text_size, windows_text(message.subject));
    put_bytes(bytes, record::window, Buffer(record::window_size, 0xFF));
    put_number(bytes, record::zone, message.zone, 2, little);
    return bytes;
}

Buffer mac_record(const MessageFacts& message, const TocHeader& toc) {
    using namespace mac;
    constexpr std::uint32_t utf8_bit = 1U << 31;
    Buffer bytes(record::size);
    bytes[record::status] = mac_rebuilt;
    bytes[record::priority] = bytes[record::original_priority] = message.priority * mac_priority_step;
    if (toc.minor_version >= 6) put_number(bytes, record::arrival, message.arrived + seconds_from_1904_to_1970, 4, big);
    put_number(bytes, record::time, message.sent + seconds_from_1904_to_1970, 4, big);
    put_number(bytes, record::zone, message.zone, 2, big);
    const std::string who = decode_header(message.who, {}, "macintosh");
    const std::string subject = decode_header(message.subject, {}, "macintosh");
    put_pascal(bytes, record::who, record::who_size, who);
    put_pascal(bytes, record::subject, record::subject_size, subject);
    if (std::ranges::any_of(who + subject, [](char c) { return (c & 0x80) != 0; })) {
        put_number(bytes, record::flags, utf8_bit, 4, big);
    }
    return bytes;
}

void keep_windows_marks(Bytes old, Buffer& bytes) {
    using namespace windows;
    const FieldReader fields(old, little);
    const auto keep = [&](std::size_t at, unsigned least, unsigned most) {
        if (fields.u16(at) >= least && fields.u16(at) <= most) put_bytes(bytes, at, slice(old, at, 2));
    };
    keep(record::status, 0, windows_recovered);
    keep(record::flags, 0, UINT16_MAX);
    keep(record::priority, 1, 5);
    keep(record::label, 0, UINT8_MAX);
    keep(record::extended_flags, 0, UINT16_MAX);
    for (const std::size_t at : {record::server_key, record::personality}) put_bytes(bytes, at, slice(old, at, 4));
}

void keep_mac_marks(Bytes old, Buffer& bytes) {
    using namespace mac;
    const std::uint8_t status = old[record::status], utf8 = bytes[record::flags];
    if (status >= 1 && status <= mac_rebuilt) bytes[record::status] = status;
    if (old[record::priority] <= 5 * mac_priority_step) bytes[record::priority] = old[record::priority];
    put_bytes(bytes, record::flags, slice(old, record::flags, 4));
    bytes[record::flags] = (bytes[record::flags] & 0x7F) | utf8;
}

void clear_windows_padding(Buffer& bytes) {
    for (const std::size_t at : {windows::record::who, windows::record::subject}) {
        const std::size_t length = until_zero(slice(bytes, at, windows::record::text_size)).size();
        std::fill(&bytes[at + length], &bytes[at + windows::record::text_size], 0);
    }
}

void point_at(Buffer& bytes, const MessageFacts& message, bool is_mac) {
    const ByteOrder order = is_mac ? big : little;
    static_assert(mac::record::offset == windows::record::offset && mac::record::length == windows::record::length);
    const bool resized = FieldReader(bytes, order).u32(windows::record::length) != message.at.length;
    put_number(bytes, windows::record::offset, message.at.offset, 4, order);
    put_number(bytes, windows::record::length, message.at.length, 4, order);
    if (resized && is_mac) put_number(bytes, mac::record::body_offset, message.blank_line, 4, big);
    if (resized && !is_mac) put_number(bytes, windows::record::kibibytes, message.at.length / kibibyte + 1, 2, little);
}

}  // namespace

TocWriter::TocWriter(const Dialect& dialect, Bytes old_header, std::string_view name)
    : dialect_(dialect), is_mac_(&dialect == &mac_dialect()), header_(old_header.begin(), old_header.end()) {
    keeps_header_ = header_.size() == dialect.header_size() && dialect.read_header(header_).flaws.count == 0;
    if (name.empty()) name = "Recovered";
    if (!keeps_header_) header_ = is_mac_ ? mac_header(name) : windows_header(name);
    toc_ = dialect.read_header(header_);
}

Buffer TocWriter::fresh(const MessageFacts& message) const {
    Buffer bytes = is_mac_ ? mac_record(message, toc_) : windows_record(message, toc_);
    point_at(bytes, message, is_mac_);
    return bytes;
}

void TocWriter::copy(Bytes old) { records_.emplace_back(old.begin(), old.end()); }

bool TocWriter::keep(Bytes old, const MessageFacts& message) {
    Buffer bytes(old.begin(), old.end());
    point_at(bytes, message, is_mac_);
    const Inspection seen = dialect_.inspect(bytes, &toc_);
    // In a release that clears its padding, a stray byte there may be a text's lost end.
    const bool bad_padding = seen.padding.count > 0 && keeps_header_ && dialect_.always_clears_padding(toc_);
    const bool sound = seen.key.count + seen.other.count == 0 && !bad_padding;
    if (!sound) {
        bytes = fresh(message);
        (is_mac_ ? keep_mac_marks : keep_windows_marks)(old, bytes);
        without_id_.push_back(records_.size());
    }
    records_.push_back(std::move(bytes));
    return sound;
}

void TocWriter::add_recovered(const MessageFacts& message) {
    without_id_.push_back(records_.size());
    records_.push_back(fresh(message));
}

Buffer TocWriter::finish(std::uint64_t mailbox_size, bool has_dead_bytes) && {
    if (is_mac_ && records_.size() > mac_most_messages) throw Error("a Macintosh index holds at most 32000 messages");
    const ByteOrder order = is_mac_ ? big : little;
    const std::size_t id_at = is_mac_ ? mac::record::serial : windows::record::unique_id;
    const std::size_t counter_at = is_mac_ ? mac::header::next_serial : windows::header::highest_id;
    const bool is_modern =
        is_mac_ ? toc_.minor_version >= 2 : toc_.version == windows::version_4 || toc_.version == windows::version_7;
    if (is_modern && (!without_id_.empty() || !keeps_header_)) {
        std::uint32_t id = FieldReader(header_, order).u32(counter_at);
        for (const Buffer& record : records_) id = std::max(id, FieldReader(record, order).u32(id_at));
        for (const std::size_t record : without_id_) put_number(records_[record], id_at, ++id, 4, order);
        put_number(header_, counter_at, id + (is_mac_ ? 1 : 0), 4, order);
    }
    if (toc_.mailbox_size || !keeps_header_) {
        const std::size_t at = is_mac_ ? mac::header::mailbox_size_plus_one : windows::header::mailbox_size_plus_one;
        put_number(header_, at, mailbox_size + 1, 4, order);
    }
    if (!is_mac_ && is_modern && has_dead_bytes) put_number(header_, windows::header::needs_compaction, 1, 2, little);
    put_number(header_, dialect_.count_offset(), records_.size(), 2, order);

    Buffer file = std::move(header_);
    for (Buffer& record : records_) {
        // Among records with clear padding, one with stray bytes there would look damaged.
        if (!is_mac_) clear_windows_padding(record);
        append_bytes(file, record);
    }
    if (records_.empty()) file.resize(file.size() + dialect_.least_slots() * dialect_.record_size());
    return file;
}

}  // namespace mailcarve::eudora
