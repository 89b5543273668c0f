#pragma once

#include <cstdint>

// Where the fields of a Windows .toc lie. Integers are little-endian.
namespace mailcarve::eudora::windows {

constexpr std::uint16_t oldest_version = 0x2A;
constexpr std::uint16_t version_4 = 0x30;
constexpr std::uint16_t version_7 = 0x31;
constexpr std::uint16_t text_version = 0x2E31;  ///< "1.", as 1.4.x begins

namespace header {
constexpr std::uint32_t version = 0;
constexpr std::uint32_t name = 8, name_size = 32;
constexpr std::uint32_t type = 40;
constexpr std::uint32_t view_flags = 42;
constexpr std::uint32_t needs_compaction = 44;
constexpr std::uint32_t window = 46, window_size = 8;
constexpr std::uint32_t columns = 54, columns_size = 16;
constexpr std::uint32_t unread = 70;
constexpr std::uint32_t highest_id = 72;
constexpr std::uint32_t plugin_id = 76;
constexpr std::uint32_t plugin_tag = 80;
constexpr std::uint32_t splitter = 84;
constexpr std::uint32_t sort_keys = 86, sort_keys_size = 9;
constexpr std::uint32_t mailbox_size_plus_one = 96;
constexpr std::uint32_t reserved = 100;
constexpr std::uint32_t count = 102;
constexpr std::uint32_t size = 104;
}  // namespace header

namespace record {
constexpr std::uint32_t offset = 0;
constexpr std::uint32_t length = 4;
constexpr std::uint32_t time = 8;
constexpr std::uint32_t status = 12;
constexpr std::uint32_t flags = 14;
constexpr std::uint32_t priority = 16;
constexpr std::uint32_t date_text = 18, date_text_size = 28, old_date_text_size = 32;
constexpr std::uint32_t arrival = 46;
constexpr std::uint32_t who = 50, text_size = 64;
constexpr std::uint32_t subject = 114;
constexpr std::uint32_t window = 178, window_size = 8;
constexpr std::uint32_t label = 186;
constexpr std::uint32_t server_key = 188;
constexpr std::uint32_t unique_id = 192;
constexpr std::uint32_t extended_flags = 196;
constexpr std::uint32_t personality = 198;
constexpr std::uint32_t zone = 202;
constexpr std::uint32_t imap_flags = 204;
constexpr std::uint32_t kibibytes = 208;
constexpr std::uint32_t mood = 210;
constexpr std::uint32_t junk = 211;
constexpr std::uint32_t junk_plugin = 212;
constexpr std::uint32_t reserved = 216;
constexpr std::uint32_t size = 218;
}  // namespace record

}  // namespace mailcarve::eudora::windows
