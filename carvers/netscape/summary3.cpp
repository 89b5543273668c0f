#include "carvers/netscape/summary3.hpp"

#include "carvers/netscape/layout.hpp"
#include "engine/base/limits.hpp"
#include "engine/mail/headers/addresses.hpp"
#include "engine/mail/headers/date.hpp"

namespace mailcarve::netscape {
namespace {

namespace header {
constexpr std::uint64_t version = 0x19, mailbox_size = 0x1D, modified = 0x21, covered = 0x25, records = 0x29;
constexpr std::uint64_t live = 0x2D, unread = 0x31, deleted_bytes = 0x35, strings = 0x39, size = 0x3B;
}  // namespace header

namespace field {
constexpr std::uint64_t sender = 0, recipient = 2, subject = 4, date = 6, flags = 10, offset = 14, length = 18;
constexpr std::uint64_t status_offset = 22, lines = 24, message_id = 26, references = 28, size = 30;
}  // namespace field

constexpr std::uint32_t read_bit = 0x1, expunged_bit = 0x8, queued_bit = 0x800;
constexpr std::uint32_t year_1980 = 315'532'800;
constexpr std::uint64_t longest_string = 64 * kibibyte, most_references = 1024, any_string = 1 << 16;
constexpr std::size_t longest_shown = 1024;  ///< many records can name one string
constexpr std::uint64_t most_blank_bytes = 8;
constexpr const char* others_survive = "the other records; the mailbox does not need its summary";
constexpr FlagName flag_names[] = {{0x2, "replied"}, {0x4, "marked"},    {expunged_bit, "expunged"},
                                   {0x10, "re"},     {0x400, "partial"}, {queued_bit, "queued"}};

/// Where a possible record and its message lie.
struct Slot {
    Run at;
    Run message;
    bool dated = false;

    bool follows(const Slot& earlier) const {
        return message.offset >= earlier.message.end() && message.offset - earlier.message.end() <= most_blank_bytes;
    }
};

class Reader {
public:
    Reader(const ByteSource& source, Run file) : reader_(source, 2 * longest_string), file_(file) {}

    std::optional<Slot> slot_at(std::uint64_t at) {
        if (at + field::size > file_.end()) return std::nullopt;
        const FieldReader fields(reader_.view({at, field::size}), ByteOrder::big);
        const std::uint64_t references = fields.u16(field::references), date = fields.u32(field::date);
        const Slot slot{{at, field::size + 2 * references},
                        {fields.u32(field::offset), fields.u32(field::length)},
                        date >= year_1980 && date < mailbox_limit && fields.u16(field::flags) == 0};
        const std::uint64_t highest_string = std::max({fields.u16(field::sender), fields.u16(field::recipient),
                                                       fields.u16(field::subject), fields.u16(field::message_id)});
        const bool possible = references <= most_references && slot.at.end() <= file_.end() &&
                              highest_string < string_limit_ && slot.message.end() <= mailbox_limit &&
                              fields.u16(field::status_offset) < slot.message.length &&
                              fields.u16(field::lines) <= slot.message.length;
        return possible ? std::optional(slot) : std::nullopt;
    }

    bool leads_on(const Slot& slot) {
        const auto next = slot_at(slot.at.end());
        return next && next->follows(slot);
    }

    Index read(bool carving) {
        Index index{.format = "netscape", .variant = "2-3", .at = file_};
        const Bytes view = reader_.view({file_.offset, header::size});
        const Buffer head(view.begin(), view.end());
        const FieldReader fields(head, ByteOrder::big);
        index.has_header = as_text(head).starts_with(summary3_signature) && head.size() == header::size;
        std::optional<std::uint64_t> first;
        if (index.has_header) {
            read_header(fields, index);
            first = read_strings(fields.u16(header::strings), fields.u32(header::records) > 0);
        }
        if (!first) {
            strings_.clear();
            index.faults.push_back({index.has_header ? "snm-strings" : "snm-header-lost", file_.offset,
                                    "a header and strings that end where the records start", "other bytes",
                                    "offsets, lengths, dates and flags, but no subjects or names"});
        }
        if (carving) {
            const std::uint64_t end = first ? read_chain(*first, fields.u32(header::records), index) : 0;
            index.at = run_between(file_.offset, std::max(end, file_.offset + head.size()));
        } else {
            read_all(first.value_or(file_.offset), first.has_value(), index);
        }
        if (index.has_header && index.records.size() != fields.u32(header::records)) {
            index.faults.push_back({"snm-count", file_.offset + header::records,
                                    "a count of " + std::to_string(index.records.size()) + ", as were found",
                                    std::to_string(fields.u32(header::records)), "every record that is there"});
        }
        std::ranges::stable_sort(index.faults, {}, &Fault::offset);
        return index;
    }

private:
    static void read_header(const FieldReader& fields, Index& index) {
        index.mailbox_size = fields.u32(header::mailbox_size);
        index.properties = {{"mailbox_modified", to_iso({fields.u32(header::modified), 0})},
                            {"covered_bytes", std::to_string(fields.u32(header::covered))},
                            {"live_messages", std::to_string(fields.u32(header::live))},
                            {"unread_messages", std::to_string(fields.u32(header::unread))},
                            {"deleted_bytes", std::to_string(fields.u32(header::deleted_bytes))}};
        // Mail beyond what it covers is not omitted because it was deleted.
        if (fields.u32(header::covered) < *index.mailbox_size) index.mailbox_size = fields.u32(header::covered);
    }

    /// Gives where the records start. One zero too many or too few would give every later string to the wrong record.
    std::optional<std::uint64_t> read_strings(std::uint64_t count, bool has_records) {
        std::uint64_t at = file_.offset + header::size;
        while (strings_.size() < count) {
            const std::string_view rest = as_text(reader_.view({at, std::min(longest_string, file_.end() - at)}));
            const std::size_t length = rest.find('\0');
            if (length == std::string_view::npos) return std::nullopt;
            const std::string_view text = rest.substr(0, length);
            if (text.ends_with(summary3_signature.substr(0, header::version))) return std::nullopt;
            strings_.emplace_back(text.substr(0, longest_shown));
            at += length + 1;
        }
        string_limit_ = count;
        if (!has_records || is_first_record(at)) return at;
        string_limit_ = any_string;
        return std::nullopt;
    }

    bool is_first_record(std::uint64_t at) {
        const auto slot = slot_at(at);
        if (!slot) return false;
        const bool starts_mailbox = slot->message.offset <= most_blank_bytes;
        if (!leads_on(*slot) && !(starts_mailbox && (slot->dated || slot->at.end() == file_.end()))) return false;
        // Read one byte late, every number is 256 times too large, and the records still follow one another.
        const auto earlier = slot_at(at - 1);
        return !(earlier && earlier->dated && leads_on(*earlier));
    }

    std::uint64_t read_chain(std::uint64_t at, std::uint64_t count, Index& index) {
        std::optional<Slot> last;
        while (index.records.size() < count) {
            const auto slot = slot_at(at);
            if (!slot || (last && !slot->follows(*last))) break;
            index.records.push_back(decode(*slot, true));
            last = slot;
            at = slot->at.end();
        }
        // The fragment may end inside its last record.
        if (!index.records.empty() && index.records.size() < count) index.records.back().sound = false;
        return at;
    }

    /// Records vary in size, so after a bad one the next is searched for byte by byte.
    void read_all(std::uint64_t first, bool in_step, Index& index) {
        std::optional<Slot> last;
        std::uint64_t read_to = first;
        const auto skip_to = [&](std::uint64_t at) {
            if (at == read_to || !in_step) return;
            index.faults.push_back(
                {"snm-record-lost", std::min(at, read_to), "a record", "other data", others_survive});
        };
        for (std::uint64_t at = first; at + field::size <= file_.end();) {
            const auto slot = slot_at(at);
            if (!slot) {
                ++at;
                continue;
            }
            const bool expected = in_step && at == read_to, leads = leads_on(*slot);
            const bool fits = (last && slot->follows(*last) && at == read_to) || (expected && !last) ||
                              (leads && (slot->dated || expected)) || (slot->dated && slot->at.end() == file_.end());
            if (fits || slot->dated) index.records.push_back(decode(*slot, fits || expected));
            if (fits || (expected && slot->dated)) {
                skip_to(at);
                if (expected && last && slot->message.offset < last->message.end()) blame_overlap(*last, index);
                last = slot;
                read_to = slot->at.end();
            }
            at = fits && leads ? read_to : at + (fits ? field::size : 1);
        }
        skip_to(file_.end());
    }

    static void blame_overlap(const Slot& earlier, Index& index) {
        index.records.back().sound = false;
        index.faults.push_back({"snm-record-overlap", index.records.back().at.offset,
                                "a message from " + std::to_string(earlier.message.end()) + " on",
                                "one at " + std::to_string(index.records.back().entry.mailbox_offset), others_survive});
    }

    IndexRecord decode(const Slot& slot, bool trusted) {
        const FieldReader fields(reader_.view(slot.at), ByteOrder::big);
        const auto text = [&](std::uint64_t at, std::string_view header = {}) -> std::optional<std::string> {
            const std::size_t number = fields.u16(at);
            if (!trusted || number >= strings_.size() || strings_[number].empty()) return std::nullopt;
            return decode_field(header, strings_[number], {.fallback = "windows-1252"});
        };
        const std::uint32_t flags = fields.u32(field::flags);
        IndexRecord record{.at = slot.at,
                           .sent = fields.u32(field::date),
                           .deleted = (flags & expunged_bit) != 0,
                           .sound = trusted && !strings_.empty()};
        record.entry = {.mailbox_offset = slot.message.offset,
                        .length = slot.message.length,
                        .subject = text(field::subject),
                        .sender = text(field::sender, "From"),
                        .recipient = text(field::recipient, "To"),
                        .message_id = text(field::message_id),
                        .status = flags & queued_bit ? "queued" : status_of(flags),
                        .read = (flags & read_bit) != 0};
        if (record.sent != 0) record.entry.date = to_iso({record.sent, 0});
        Properties& properties = record.entry.properties;
        name_flags(flags, flag_names, properties);
        if (fields.u16(field::lines) != 0) properties["lines"] = std::to_string(fields.u16(field::lines));
        std::string references;
        for (std::uint64_t at = field::size; at < slot.at.length && references.size() < longest_shown; at += 2) {
            if (const auto id = text(at)) references.append(references.empty() ? "" : " ").append(*id);
        }
        if (!references.empty()) properties["references"] = std::move(references);
        return record;
    }

    BufferedReader reader_;
    Run file_;
    std::vector<std::string> strings_;
    std::uint64_t string_limit_ = any_string;
};

/// With its header gone, a summary still ends exactly at the end of a chain of records.
bool ends_with_records(const ByteSource& file) {
    constexpr std::uint64_t tail_size = 512, least_chain = 4;
    const Buffer tail = file.read({file.size() - std::min(file.size(), tail_size), tail_size});
    const MemorySource source(tail);
    Reader reader(source, {0, tail.size()});
    for (std::uint64_t at = 0; at < tail.size(); ++at) {
        std::uint64_t chain = 1;
        for (auto slot = reader.slot_at(at); slot && slot->dated; slot = reader.slot_at(slot->at.end()), ++chain) {
            if (slot->at.end() == tail.size() && chain >= least_chain) return true;
            if (!reader.leads_on(*slot)) break;
        }
    }
    return false;
}

}  // namespace

std::optional<Index> read_summary3(const ByteSource& file) {
    if (file.size() > limits::index_size) return std::nullopt;
    const bool is_signed = as_text(file.read({0, summary3_signature.size()})) == summary3_signature;
    if (!is_signed && !ends_with_records(file)) return std::nullopt;
    Index index = Reader(file, {0, file.size()}).read(false);
    // The strings of a summary take less room than this; an archive that ends with one has more before it.
    constexpr std::uint64_t most_bytes_a_record = 1024;
    if (!is_signed && file.size() > index.records.size() * most_bytes_a_record) return std::nullopt;
    return index;
}

std::optional<Index> carve_summary3(const ByteSource& source, std::uint64_t offset) {
    if (offset >= source.size()) return std::nullopt;
    Index index = Reader(source, {offset, std::min(source.size() - offset, limits::index_size)}).read(true);
    if (!index.has_header) return std::nullopt;
    return index;
}

}  // namespace mailcarve::netscape
