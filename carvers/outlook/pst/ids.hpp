#pragma once

#include "engine/mapi/ids.hpp"

// The properties that a store's own structure depends on, and the nodes that have fixed ids.
namespace mailcarve::pst {

namespace property {
constexpr mapi::PropertyId guid_stream = 0x0002, entry_stream = 0x0003, string_stream = 0x0004;
constexpr mapi::PropertyId message_size = 0x0E08, search_key = 0x300B;
constexpr mapi::PropertyId record_key = 0x0FF9, display_name = 0x3001, top_folder = 0x35E0, deleted_items = 0x35E3,
                           content_count = 0x3602, unread_count = 0x3603;
constexpr mapi::PropertyId row_parent = 0x67F1, row_id = 0x67F2;
}  // namespace property

namespace message_flag {
constexpr std::uint32_t read = 0x01, has_attachments = 0x10, hidden = 0x40;
}  // namespace message_flag

constexpr std::uint32_t store_node = 0x21, name_map_node = 0x61, root_folder_node = 0x122;
constexpr std::uint32_t attachment_table_node = 0x671, recipient_table_node = 0x692;

/// 0 where there is none.
inline std::uint32_t u32_of(const mapi::PropertyBag& bag, mapi::PropertyId id) {
    return static_cast<std::uint32_t>(mapi::number_of(bag, id).value_or(0));
}

}  // namespace mailcarve::pst
