#pragma once

#include <cstdint>

// Where the fields of a Macintosh index lie. Integers are big-endian.
namespace mailcarve::eudora::mac {

constexpr std::int64_t seconds_from_1904_to_1970 = 2'082'844'800;

namespace header {
constexpr std::uint32_t version = 0;
constexpr std::uint32_t name = 58;
constexpr std::uint32_t next_serial = 178;
constexpr std::uint32_t used_kibibytes = 230;
constexpr std::uint32_t total_kibibytes = 234;
constexpr std::uint32_t minor_version = 240;
constexpr std::uint32_t written = 246;
constexpr std::uint32_t mailbox_size_plus_one = 250;
constexpr std::uint32_t old_written = 258;
constexpr std::uint32_t count = 262;
constexpr std::uint32_t type = 274;
constexpr std::uint32_t size = 278;
}  // namespace header

namespace record {
constexpr std::uint32_t offset = 0;
constexpr std::uint32_t length = 4;
constexpr std::uint32_t body_offset = 8;
constexpr std::uint32_t status = 12;
constexpr std::uint32_t date_text_length = 13;
constexpr std::uint32_t date_text = 14, date_text_size = 28;
constexpr std::uint32_t junk_score = 14;
constexpr std::uint32_t arrival = 18;
constexpr std::uint32_t serial = 42;
constexpr std::uint32_t time = 46;
constexpr std::uint32_t flags = 50;
constexpr std::uint32_t window = 54, window_size = 8;
constexpr std::uint32_t priority = 62;
constexpr std::uint32_t original_priority = 63;
constexpr std::uint32_t zone = 72;
constexpr std::uint32_t who = 78, who_size = 48;
constexpr std::uint32_t pop_personality = 126;
constexpr std::uint32_t personality = 130;
constexpr std::uint32_t message_id_hash = 134;
constexpr std::uint32_t subject = 142, subject_size = 60;
constexpr std::uint32_t options = 202;
constexpr std::uint32_t uid_hash = 206;
constexpr std::uint32_t selected = 214;
constexpr std::uint32_t size = 220;
}  // namespace record

}  // namespace mailcarve::eudora::mac
