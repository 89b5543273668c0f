#pragma once

#include "engine/mapi/item.hpp"

// The numbers of the properties that are read (MS-OXPROPS).
namespace mailcarve::mapi::id {

constexpr PropertyId importance = 0x0017, message_class = 0x001A, sensitivity = 0x0036, subject = 0x0037,
                     submit_time = 0x0039, subject_prefix = 0x003D, provider_submit_time = 0x0048,
                     reply_entries = 0x004F, start_time = 0x0060, end_time = 0x0061, conversation_topic = 0x0070,
                     conversation_index = 0x0071, transport_headers = 0x007D, display_bcc = 0x0E02, display_cc = 0x0E03,
                     display_to = 0x0E04, delivery_time = 0x0E06, message_flags = 0x0E07, normalized_subject = 0x0E1D,
                     message_id = 0x1035, references = 0x1039, in_reply_to = 0x1042, creation_time = 0x3007,
                     modification_time = 0x3008, last_modifier = 0x3FFA;

constexpr PropertyId body = 0x1000, report_text = 0x1001, rtf = 0x1009, html = 0x1013;
constexpr PropertyId internet_code_page = 0x3FDE, locale = 0x3FF1, code_page = 0x3FFD;

constexpr PropertyId recipient_type = 0x0C15, display_name = 0x3001;

constexpr PropertyId attachment_data = 0x3701, short_file_name = 0x3704, attachment_method = 0x3705, file_name = 0x3707,
                     short_path = 0x3708, path = 0x370D, mime_type = 0x370E, content_id = 0x3712,
                     content_location = 0x3713;

/// The properties that together name one person.
struct Person {
    PropertyId name, address_type, address, smtp_address, entry_id, search_key;
};

constexpr Person author{0x0042, 0x0064, 0x0065, 0x5D02, 0x0041, 0x003B};
constexpr Person sender{0x0C1A, 0x0C1E, 0x0C1F, 0x5D01, 0x0C19, 0x0C1D};  ///< who sent it on the author's behalf
constexpr Person receiver{0x0040, 0x0075, 0x0076, 0x5D07, 0x003F, 0x0051};
constexpr Person represented_receiver{0x0044, 0x0077, 0x0078, 0x5D08, 0x0043, 0x0052};
constexpr Person creator{0x3FF8, 0x4022, 0x4023, 0x5D0A, 0x3FF9, 0};
constexpr Person modifier{last_modifier, 0x4024, 0x4025, 0x5D0B, 0x3FFB, 0};
constexpr Person recipient{display_name, 0x3002, 0x3003, 0x39FE, 0x0FFF, 0x300B};

}  // namespace mailcarve::mapi::id

namespace mailcarve::mapi {

/// A type of our own, for TNEF's times: as type::time, on a clock whose zone is not known.
constexpr std::uint16_t local_time_type = 0x0FFF;

/// Of 100 ns in a second, and of seconds from 1601 to 1970.
constexpr std::int64_t ticks_per_second = 10'000'000, seconds_before_1970 = 11'644'473'600;

/// The values of id::attachment_method.
namespace method {
constexpr std::uint32_t by_value = 1, by_reference = 2, embedded_message = 5, ole_object = 6;
}  // namespace method

Property number_property(std::uint16_t type, std::uint64_t value);

}  // namespace mailcarve::mapi
