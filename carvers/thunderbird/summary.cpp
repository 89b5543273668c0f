#include "carvers/thunderbird/summary.hpp"

#include <charconv>

#include "carvers/netscape/flags.hpp"
#include "carvers/thunderbird/mork.hpp"
#include "engine/base/limits.hpp"
#include "engine/base/text.hpp"
#include "engine/mail/headers/date.hpp"
#include "engine/mail/text/charset.hpp"

namespace mailcarve::thunderbird {
namespace {

constexpr std::size_t longest_value = 64 * kibibyte;

constexpr std::uint64_t on_server = 0x2001;  // a newsgroup or an IMAP folder
constexpr std::array<std::pair<std::uint64_t, std::string_view>, 5> folder_types = {
    {{0x100, "trash"}, {0x4000'0000, "junk"}, {0x200, "sent"}, {0x400, "drafts"}, {0x1000, "inbox"}}};

std::optional<std::uint64_t> number_in(std::string_view cell, int base = 16) {
    const std::string text = unescaped(cell, 32);
    std::uint64_t number = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number, base);
    return error == std::errc() && end == text.data() + text.size() ? std::optional(number) : std::nullopt;
}

/// Rows share values, so a small file could fill the memory with copies of a long one.
class Texts {
public:
    explicit Texts(std::size_t file_size) : left_(16 * file_size + mebibyte) {}

    bool is_spent() const { return left_ == 0; }

    std::optional<std::string> of(const MorkRow& row, Column column, bool is_header = true) {
        const std::string bytes = unescaped(row[column], longest_value);
        left_ -= std::min(left_, row[column].substr(0, 4 * longest_value).size());
        if (bytes.empty()) return std::nullopt;
        return is_header ? decode_header(bytes, unescaped(row[Column::charset], 40)) : to_utf8(bytes);
    }

private:
    std::size_t left_;
};

/// Mozilla kept a local message's offset as its key, and later in columns of its own. A maildir's token names a file.
void read_place(const MorkRow& row, bool is_stored, bool key_is_offset, IndexEntry& entry) {
    const std::string_view token = row[Column::store_token];
    std::optional<std::uint64_t> offset = token.empty() ? number_in(row[Column::offset]) : number_in(token, 10);
    if (!offset && token.empty() && key_is_offset) offset = row.key;
    // Early maildir names are times in microseconds.
    constexpr std::uint64_t largest_mailbox = std::uint64_t{1} << 44;
    if (is_stored && offset && *offset < largest_mailbox) {
        entry.mailbox_offset = *offset;
    } else if (is_stored && !token.empty()) {
        entry.properties["file"] = to_utf8(unescaped(token, 255));
    } else {
        entry.properties["offset_unknown"] = "yes";
    }
}

IndexRecord record_of(const MorkRow& row, std::optional<std::uint64_t> folder_flags, Texts& texts) {
    const std::optional<std::uint64_t> stated_flags = number_in(row[Column::flags]);
    const auto flags = static_cast<std::uint32_t>(stated_flags.value_or(0));
    IndexRecord record{.at = row.at, .deleted = row.dropped || netscape::is_deleted(flags)};
    IndexEntry& entry = record.entry;
    entry.length = number_in(row[Column::size]).value_or(0) & UINT32_MAX;
    entry.subject = texts.of(row, Column::subject);
    if ((flags & netscape::has_re_bit) != 0) entry.subject = "Re: " + entry.subject.value_or("");
    entry.sender = texts.of(row, Column::sender);
    entry.recipient = texts.of(row, Column::recipients);
    // For a message without one, Thunderbird makes one up.
    if (const auto id = texts.of(row, Column::message_id, false); id && !id->starts_with("md5:"))
        entry.message_id = "<" + *id + ">";
    record.sent = static_cast<std::int64_t>(number_in(row[Column::date]).value_or(0) & UINT32_MAX);
    if (record.sent != 0) entry.date = to_iso({record.sent, 0});
    entry.read = (flags & netscape::read_bit) != 0;
    entry.priority = netscape::priority_of(number_in(row[Column::priority]).value_or(0));
    netscape::describe_flags(flags, entry.properties);
    entry.properties["key"] = std::to_string(row.key);
    for (const auto& [name, column] :
         {std::pair("cc", Column::cc), {"keywords", Column::keywords}, {"preview", Column::preview}}) {
        if (auto text = texts.of(row, column, column == Column::cc)) entry.properties[name] = std::move(*text);
    }
    const bool is_remote = (folder_flags.value_or(0) & on_server) != 0;
    read_place(row, !is_remote || (flags & netscape::offline_bit) != 0, folder_flags && !is_remote, entry);
    record.sound = stated_flags.has_value();
    return record;
}

/// Address books and histories use the same numbers for other columns.
bool is_surely_mail(const MorkRow& row) {
    constexpr std::size_t digits_of_a_time = 8;
    return row[Column::message_id].find('@') != std::string_view::npos && number_in(row[Column::date]) &&
           row[Column::date].size() == digits_of_a_time && number_in(row[Column::size]);
}

Index index_of(Mork mork, std::uint64_t offset, std::size_t length, bool has_header) {
    Index index{.format = "msf", .variant = "mork-1.4", .at = {offset, length}, .has_header = has_header};
    index.by_message_id = true;
    if (has_header && !mork.is_summary) return index;
    index.faults = std::move(mork.faults);
    Texts texts(length);
    const std::optional<std::uint64_t> flags = number_in(mork.folder[Column::flags]);
    for (const MorkRow& row : mork.messages) {
        if (!has_header && !is_surely_mail(row)) continue;
        if (texts.is_spent()) {
            index.faults.push_back({"summary-too-large", row.at.offset, "texts of up to 16 times the file's size",
                                    "more", "the records before this one"});
            break;
        }
        index.records.push_back(record_of(row, flags, texts));
        index.records.back().at.offset += offset;
    }
    index.mailbox_name = texts.of(mork.folder, Column::folder_name, false);
    if (!index.mailbox_name) index.mailbox_name = texts.of(mork.folder, Column::mailbox_name, false);
    // That of a folder on a server is its size there.
    if ((flags.value_or(on_server) & on_server) == 0) index.mailbox_size = number_in(mork.folder[Column::folder_size]);
    if (const auto bytes = number_in(mork.folder[Column::expunged_bytes]))
        index.properties["dropped_bytes"] = std::to_string(*bytes);
    for (const auto& [bit, type] : folder_types) {
        if ((flags.value_or(0) & bit) != 0) index.properties.try_emplace("mailbox_type", type);
    }
    return index;
}

}  // namespace

std::optional<Index> read_summary(const ByteSource& file) {
    if (!as_text(file.read({0, 64})).starts_with(mork_signature)) return std::nullopt;
    const Buffer text = file.read({0, limits::index_size});
    Mork mork = read_mork(as_text(text), MorkText::file);
    if (!mork.is_summary) return std::nullopt;
    if (text.size() < file.size())
        mork.faults.push_back({"summary-too-large", text.size(), "at most 512 MiB", "more", "the records up to here"});
    return index_of(std::move(mork), 0, text.size(), true);
}

Index carve_summary(const ByteSource& source, std::uint64_t offset, bool has_header) {
    // Most are small, and nothing tells the length.
    for (std::uint64_t length = 16 * kibibyte;; length *= 8) {
        const Buffer bytes = source.read({offset, std::min(length, limits::index_size)});
        const std::string_view text =
            as_text(bytes).substr(0, std::min(as_text(bytes).find('\0'), find_text(as_text(bytes), mork_signature, 1)));
        Mork mork = read_mork(text, has_header ? MorkText::carved : MorkText::fragment);
        const bool wants_more = mork.is_cut || trimmed(text.substr(mork.end)).empty();
        if (wants_more && text.size() == length && length < limits::index_size) continue;
        std::size_t end = std::max<std::size_t>(mork.end, 1);
        if (!mork.messages.empty()) end = std::max<std::size_t>(end, mork.messages.back().at.end());
        return index_of(std::move(mork), offset, std::min(end, text.size()), has_header);
    }
}

}  // namespace mailcarve::thunderbird
