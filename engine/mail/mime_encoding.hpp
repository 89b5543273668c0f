#pragma once

#include <string>
#include <string_view>

#include "engine/mail/decoded.hpp"

// UTF-8 text and bytes in the forms that MIME allows. Lines end in LF.
namespace mailcarve {

/// RFC 2047 words, for a whole Subject.
std::string encoded_words(std::string_view text);

/// A list of addresses in which each name and comment that is not ASCII has become RFC 2047 words.
std::string encoded_addresses(std::string_view list);

/// `name="value"` on a line of its own, after a semicolon; in the form of RFC 2231 unless it is short and plain.
std::string encoded_parameter(std::string_view name, std::string_view value);

/// A MIME part, headers included, that holds the file in base64.
std::string attachment_part(const Attachment& file);

}  // namespace mailcarve
