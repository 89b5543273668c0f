// MS-OXTNEF: an item as a series of attributes, each with a checksum. The oldest hold one value; the others, lists of
// properties.
#include <numeric>
#include <utility>

#include "engine/base/limits.hpp"
#include "engine/base/text.hpp"
#include "engine/mail/headers/date.hpp"
#include "engine/mapi/files.hpp"
#include "engine/mapi/ids.hpp"

namespace mailcarve::mapi {
namespace {

using namespace std::string_view_literals;

namespace attribute {
constexpr std::uint16_t from = 0x8000, subject = 0x8004, sent = 0x8005, received = 0x8006, message_class = 0x8008,
                        body = 0x800C, file_data = 0x800F, file_title = 0x8010, transport_name = 0x9001,
                        attachment_start = 0x9002, properties = 0x9003, recipients = 0x9004,
                        attachment_properties = 0x9005, code_page = 0x9007;
}  // namespace attribute

constexpr std::uint64_t file_header_size = 6, attribute_header_size = 9, checksum_size = 2;

Property stored_property(std::uint16_t kind, Bytes bytes, bool cut = false) {
    return {kind, Buffer(bytes.begin(), bytes.end()), cut ? Survival::cut : Survival::whole};
}

/// Of a value whose size its type fixes, or else 0.
std::uint64_t fixed_size(std::uint16_t kind) {
    if (kind == type::guid) return 16;
    if ((kind >= 5 && kind <= 7) || kind == type::int64 || kind == type::time) return 8;
    return (kind >= 1 && kind <= 4) || kind == 10 || kind == type::boolean ? 4 : 0;
}

/// Reads the list of properties that `rest` starts with, and takes it off. Says whether it was whole.
bool take_properties(Bytes& rest, PropertyBag& bag) {
    constexpr std::uint16_t first_named = 0x8000, multiple = 0x1000;
    bool is_whole = true;
    const auto take = [&](std::uint64_t length) {
        const Bytes taken = slice(rest, 0, length);
        is_whole &= taken.size() == length;
        rest = slice(rest, (length + 3) / 4 * 4);
        return taken;
    };
    const auto number = [&] { return FieldReader(take(4), ByteOrder::little).u32(0); };
    for (std::uint32_t left = number(); left > 0 && is_whole; --left) {
        const std::uint32_t tag = number();
        const auto which = static_cast<PropertyId>(tag >> 16);
        const auto kind = static_cast<std::uint16_t>(tag & 0xFFFF & ~multiple);
        if (which >= first_named) {
            take(16);
            const bool has_name = number() != 0;
            take(has_name ? number() : 4);
        }
        const std::uint64_t size = fixed_size(kind);
        if (size == 0 && kind != type::string8 && kind != type::unicode && kind != type::binary && kind != type::object)
            return false;
        for (std::uint32_t values = size == 0 || (tag & multiple) != 0 ? number() : 1; values > 0 && is_whole;
             --values) {
            const Bytes value = take(size == 0 ? number() : size);
            if (which < first_named && (tag & multiple) == 0) bag[which] = stored_property(kind, value, !is_whole);
        }
    }
    return is_whole;
}

std::optional<Property> local_time(Bytes bytes) {
    const FieldReader fields(bytes, ByteOrder::little);
    const auto clock =
        clock_seconds(fields.u16(0), fields.u16(2), fields.u16(4), fields.u16(6), fields.u16(8), fields.u16(10));
    if (!clock || *clock < -seconds_before_1970) return std::nullopt;
    return number_property(local_time_type,
                           static_cast<std::uint64_t>(*clock + seconds_before_1970) * ticks_per_second);
}

class TnefReader {
public:
    TnefReader(const ByteSource& source, std::size_t depth) : source_(source), depth_(depth) {}

    std::optional<ItemFile> read() && {
        if (as_text(source_.read({0, tnef_magic.size()})) != tnef_magic) return std::nullopt;
        file_.length = file_header_size;
        file_.has_checksums = true;
        while (read_attribute()) {
        }
        if (file_.length == file_header_size) return std::nullopt;
        const Buffer after = source_.read({file_.length, sector_size});
        if (std::ranges::count_if(after, [](std::uint8_t byte) { return byte > ' '; }) > 16) {
            file_.anomalies.push_back(
                {"bytes-after-end", file_.length, "what follows the last TNEF attribute was not read as part of it"});
        }
        for (ItemAttachment& attachment : file_.item.attachments) open_object(attachment);
        file_.taken = {{0, sound_length_}};
        return std::move(file_);
    }

private:
    /// Says whether another may follow.
    bool read_attribute() {
        const Buffer bytes = source_.read({file_.length, attribute_header_size});
        const FieldReader header(bytes, ByteOrder::little);
        const std::uint8_t level = header.u8(0);
        if ((level != 1 && level != 2) || header.u16(3) > 9 || (header.u16(1) & 0x6F00) != 0) return false;
        const std::uint64_t start = file_.length + attribute_header_size, size = header.u32(5);
        const bool is_allowed = ++attributes_ <= 10 * limits::mime_parts && start < limits::message_size;
        const Buffer value =
            is_allowed ? source_.read({start, std::min(size + checksum_size, limits::message_size - start)}) : Buffer();
        const Bytes data = slice(value, 0, size);
        const bool cut = value.size() < size + checksum_size;
        const auto sum = static_cast<std::uint16_t>(std::accumulate(data.begin(), data.end(), 0U));
        const bool fails = !cut && sum != FieldReader(value, ByteOrder::little).u16(size);
        // Old versions of Outlook get the sum of the class wrong.
        if (fails && header.u16(1) != attribute::message_class && !std::exchange(file_.checksum_fails, true)) {
            file_.anomalies.push_back(
                {"tnef-checksum-mismatch", file_.length, "the checksum of a TNEF attribute does not match"});
        }
        is_cut_ = data.size() < size;
        if (is_allowed) level == 1 ? add_to_message(header.u16(1), data) : add_to_attachment(header.u16(1), data);
        file_.length = std::min(start + value.size(), source_.size());
        if (!cut && !file_.checksum_fails) sound_length_ = file_.length;
        if (cut) lose("the end of the TNEF data");
        return !cut;
    }

    void lose(const std::string& what) {
        if (std::ranges::count(file_.item.losses, what) == 0) file_.item.losses.push_back(what);
    }

    void add_list(Bytes& rest, PropertyBag& bag) {
        if (!take_properties(rest, bag)) lose("some properties");
    }

    /// A list of properties outranks the older attribute that says the same.
    void add_to_message(std::uint16_t which, Bytes data) {
        PropertyBag& bag = file_.item.properties;
        const FieldReader fields(data, ByteOrder::little);
        if (which == attribute::properties) add_list(data, bag);
        if (which == attribute::subject) bag.try_emplace(id::subject, stored_property(type::string8, data, is_cut_));
        if (which == attribute::body) bag.try_emplace(id::body, stored_property(type::string8, data, is_cut_));
        if (which == attribute::message_class) bag.try_emplace(id::message_class, stored_property(type::string8, data));
        if (which == attribute::code_page) bag.try_emplace(id::code_page, number_property(type::int32, fields.u32(0)));
        if (which == attribute::from) add_sender(data);
        if (which == attribute::sent || which == attribute::received) {
            if (auto time = local_time(data))
                bag.try_emplace(which == attribute::sent ? id::submit_time : id::delivery_time, std::move(*time));
        }
        if (which != attribute::recipients) return;
        Bytes rest = slice(data, 4);
        for (std::uint32_t left = fields.u32(0); left > 0; --left) {
            if (rest.empty() || file_.item.recipients.size() == 10 * limits::mime_parts) return lose("some recipients");
            add_list(rest, file_.item.recipients.emplace_back());
        }
    }

    /// A name, and then "SMTP:ann@example.org" or the like.
    void add_sender(Bytes data) {
        const FieldReader fields(data, ByteOrder::little);
        const std::string_view address = as_text(slice(data, 8 + fields.u16(4), fields.u16(6)));
        const std::size_t colon = address.find(':');
        PropertyBag& bag = file_.item.properties;
        bag.try_emplace(id::sender.name, stored_property(type::string8, slice(data, 8, fields.u16(4))));
        if (colon == std::string_view::npos) return;
        bag.try_emplace(id::sender.address_type, stored_property(type::string8, as_bytes(address.substr(0, colon))));
        bag.try_emplace(id::sender.address, stored_property(type::string8, as_bytes(address.substr(colon + 1))));
    }

    void add_to_attachment(std::uint16_t which, Bytes data) {
        std::vector<ItemAttachment>& attachments = file_.item.attachments;
        const bool is_second_file = which == attribute::file_data && has_file_data_;
        if (which == attribute::attachment_start || attachments.empty() || is_second_file) {
            attachments.emplace_back();
            has_file_data_ = false;
        }
        PropertyBag& bag = attachments.back().properties;
        has_file_data_ |= which == attribute::file_data;
        if (which == attribute::attachment_properties) add_list(data, bag);
        if (which == attribute::file_data)
            bag.try_emplace(id::attachment_data, stored_property(type::binary, data, is_cut_));
        if (which == attribute::file_title || which == attribute::transport_name)
            bag.try_emplace(id::short_file_name, stored_property(type::string8, data));
    }

    /// An object starts with the id of its interface. That of a message is followed by more TNEF.
    void open_object(ItemAttachment& attachment) const {
        constexpr auto message_interface = "\x07\x03\x02\0\0\0\0\0\xC0\0\0\0\0\0\0\x46"sv;
        const auto data = attachment.properties.find(id::attachment_data);
        if (data == attachment.properties.end() || data->second.type != type::object) return;
        Buffer& bytes = data->second.bytes;
        const bool is_message = as_text(bytes).starts_with(message_interface);
        bytes.erase(bytes.begin(), bytes.begin() + std::min(bytes.size(), message_interface.size()));
        if (!is_message || depth_ >= deepest_message) return;
        std::optional<ItemFile> inner = TnefReader(MemorySource(bytes), depth_ + 1).read();
        if (!inner) return;
        if (inner->checksum_fails) inner->item.losses.emplace_back("some of its TNEF data");
        attachment.embedded.push_back(std::move(inner->item));
        attachment.properties.erase(data);
    }

    /// Each level holds a copy of those inside it. A deeper message stays an attached file.
    static constexpr std::size_t deepest_message = 4;

    const ByteSource& source_;
    std::size_t depth_;
    ItemFile file_;
    std::uint64_t sound_length_ = file_header_size;
    std::size_t attributes_ = 0;
    bool is_cut_ = false;  ///< the attribute that is being read
    bool has_file_data_ = false;
};

}  // namespace

std::optional<ItemFile> read_tnef(const ByteSource& source) { return TnefReader(source, 0).read(); }

}  // namespace mailcarve::mapi
