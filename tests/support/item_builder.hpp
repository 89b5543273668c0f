#pragma once

#include <fmt/core.h>

#include <numeric>

#include "engine/mail/text/utf8.hpp"
#include "engine/mapi/compound_writer.hpp"
#include "engine/mapi/files.hpp"
#include "engine/mapi/ids.hpp"

// Outlook items, and the MSG and TNEF files that hold them.
namespace mailcarve::test::items {

inline std::string little(std::uint64_t value, unsigned width = 4) {
    return std::string(as_text(slice(mapi::number_property(0, value).bytes, 0, width)));
}

inline mapi::Property stored(std::uint16_t type, std::string_view bytes) {
    return {type, Buffer(bytes.begin(), bytes.end())};
}
inline mapi::Property binary(std::string_view bytes) { return stored(mapi::type::binary, bytes); }
inline mapi::Property narrow(std::string_view text) { return stored(mapi::type::string8, text); }
inline mapi::Property number(std::uint32_t value) { return stored(mapi::type::int32, little(value)); }

/// From UTF-8 within the first plane.
inline mapi::Property wide(std::string_view text) {
    std::string units;
    for (; !text.empty(); text.remove_prefix(first_character(text).length))
        units += little(first_character(text).code, 2);
    return stored(mapi::type::unicode, units);
}

inline mapi::Property moment(std::int64_t from_1970) {
    return mapi::number_property(mapi::type::time, (from_1970 + mapi::seconds_before_1970) * mapi::ticks_per_second);
}

/// As a store keeps it, though with no compression.
inline mapi::Property rtf(const std::string& text) {
    return binary(little(text.size() + 12) + little(text.size()) + "MELA" + little(0) + text);
}

inline mapi::PropertyBag recipient(std::uint32_t kind, std::string_view name, std::string_view address) {
    return {{mapi::id::recipient_type, number(kind)},
            {mapi::id::recipient.name, wide(name)},
            {mapi::id::recipient.address_type, wide(address.starts_with('/') ? "EX" : "SMTP")},
            {mapi::id::recipient.address, wide(address)}};
}

inline mapi::ItemAttachment file(std::string_view name, std::string_view bytes) {
    return {{{mapi::id::attachment_method, number(mapi::method::by_value)},
             {mapi::id::file_name, wide(name)},
             {mapi::id::attachment_data, binary(bytes)}}};
}

inline mapi::ItemAttachment embedded(mapi::Item item) {
    return {{{mapi::id::attachment_method, number(mapi::method::embedded_message)}}, {std::move(item)}};
}

/// From Ann to Bob, on 4 March 1997.
inline mapi::Item note(std::string_view subject, std::string_view body = "See you there.\r\n") {
    return {{{mapi::id::message_class, wide("IPM.Note")},
             {mapi::id::subject, wide(subject)},
             {mapi::id::sender.name, wide("Ann")},
             {mapi::id::sender.address, wide("ann@example.org")},
             {mapi::id::submit_time, moment(857466307)},
             {mapi::id::body, wide(body)}},
            {recipient(1, "Bob", "bob@example.org")}};
}

inline bool has_fixed_size(const mapi::Property& property) {
    return property.type == mapi::type::int32 || property.type == mapi::type::time;
}

inline mapi::CompoundNode msg_storage(std::string name, const mapi::PropertyBag& bag, std::string list) {
    mapi::CompoundNode storage{.name = std::move(name), .is_storage = true};
    for (const auto& [id, property] : bag) {
        list += little(property.type, 2) + little(id, 2) + little(6);
        list += little(has_fixed_size(property) ? *mapi::number_of(bag, id) : property.bytes.size(), 8);
        if (!has_fixed_size(property))
            storage.children.push_back({fmt::format("__substg1.0_{:04X}{:04X}", id, property.type), property.bytes});
    }
    storage.children.push_back({"__properties_version1.0", Buffer(list.begin(), list.end())});
    return storage;
}

inline mapi::CompoundNode msg_tree(const mapi::Item& item, bool is_root = true) {
    const std::string zeros(8, '\0'), counts = little(item.recipients.size()) + little(item.attachments.size());
    mapi::CompoundNode tree =
        msg_storage("__substg1.0_3701000D", item.properties, zeros + counts + counts + (is_root ? zeros : ""));
    for (std::size_t i = 0; i < item.recipients.size(); ++i)
        tree.children.push_back(msg_storage(fmt::format("__recip_version1.0_#{:08X}", i), item.recipients[i], zeros));
    for (std::size_t i = 0; i < item.attachments.size(); ++i) {
        const mapi::ItemAttachment& attachment = item.attachments[i];
        tree.children.push_back(
            msg_storage(fmt::format("__attach_version1.0_#{:08X}", i), attachment.properties, zeros));
        for (const mapi::Item& inner : attachment.embedded)
            tree.children.back().children.push_back(msg_tree(inner, false));
    }
    return tree;
}

inline std::string msg_file(const mapi::Item& item) {
    return std::string(as_text(mapi::write_compound_file(msg_tree(item))));
}

inline std::string tnef_attribute(char level, std::uint32_t id, const std::string& data) {
    const Bytes bytes = as_bytes(data);
    return level + little(id) + little(data.size()) + data + little(std::accumulate(bytes.begin(), bytes.end(), 0U), 2);
}

inline std::string tnef_list(const mapi::PropertyBag& bag) {
    std::string list = little(bag.size());
    for (const auto& [id, property] : bag) {
        list += little(property.type, 2) + little(id, 2);
        if (!has_fixed_size(property)) list += little(1) + little(property.bytes.size());
        list.append(as_text(property.bytes)).append((4 - property.bytes.size() % 4) % 4, '\0');
    }
    return list;
}

inline std::string tnef_start() {
    return std::string(mapi::tnef_magic) + little(1, 2) + tnef_attribute(1, 0x89006, little(0x10000));
}

inline std::string tnef_file(const mapi::Item& item) {
    std::string rows = little(item.recipients.size());
    for (const mapi::PropertyBag& row : item.recipients) rows += tnef_list(row);
    std::string bytes =
        tnef_start() + tnef_attribute(1, 0x69004, rows) + tnef_attribute(1, 0x69003, tnef_list(item.properties));
    for (const mapi::ItemAttachment& attachment : item.attachments) {
        mapi::PropertyBag bag = attachment.properties;
        const std::string message_interface = little(0x20307, 8) + little(0x46000000000000C0, 8);
        for (const mapi::Item& inner : attachment.embedded)
            bag[mapi::id::attachment_data] = stored(mapi::type::object, message_interface + tnef_file(inner));
        bytes += tnef_attribute(2, 0x69002, std::string(14, '\0')) + tnef_attribute(2, 0x69005, tnef_list(bag));
    }
    return bytes;
}

}  // namespace mailcarve::test::items
