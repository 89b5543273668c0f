#pragma once

#include <array>

#include "engine/scan/index_carver.hpp"

// Index records and messages spell the same facts differently. These keys compare equal all the same.
namespace mailcarve {

/// Of the first letters and digits of a subject, which an index cuts short and keeps in another charset. 0 for none.
std::uint32_t subject_key(std::string_view subject);
std::uint32_t name_key(std::string_view name);
/// Of a Message-ID, with or without its brackets. 0 for none.
std::uint64_t id_key(std::string_view message_id);

/// Whether two clock readings are one moment, read in zones that may differ. 0 is no reading.
bool same_moment(std::int64_t a, std::int64_t b);

/// Past its first character that is not ASCII, a subject in an index may be in any charset and cut anywhere.
struct SubjectOpening {
    std::uint32_t key = 0;  ///< as subject_key(), of the text before that character
    bool is_all = true;     ///< there is no such character
};

/// What an index could say of a message.
struct MessageKeys {
    std::uint64_t id = 0;           ///< id_key() of its Message-ID
    std::uint32_t text_length = 0;  ///< without its framing
    std::uint32_t subject = 0;
    std::array<std::uint32_t, 4> names{};  ///< of sender and recipient: display name and address
    std::uint32_t delivered = 0;           ///< the framing's clock
    std::uint32_t sent = 0;                ///< the Date header, in UTC if it has a zone
    std::uint32_t lines = 0;
    SubjectOpening opening;
    std::uint16_t blank_lines = 0;  ///< at its end
    bool has_zone = false;          ///< in the Date header
    bool has_subject = false;
    bool crlf = false;
};

MessageKeys keys_of(Bytes stored, const Reading& reading, bool has_headers);

/// A record may leave so many bytes of blank lines out of its message's length.
constexpr std::uint64_t closing_blank_lines = 4;

struct RecordKeys {
    std::uint32_t subject = 0;
    std::uint32_t name = 0;
    bool has_text = false;  ///< false for a record that gives only a place and a length
    SubjectOpening opening;
};

RecordKeys keys_of(const IndexRecord& record);

}  // namespace mailcarve
