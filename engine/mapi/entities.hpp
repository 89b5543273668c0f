#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "engine/base/bytes.hpp"

// Writes MIME entities: fields, a blank line and a body, with CRLF line ends.
namespace mailcarve::mapi {

/// Quoted-printable UTF-8.
std::string text_entity(std::string_view type, std::string_view text);

/// Base64, after these fields.
std::string binary_entity(std::string fields, Bytes bytes);

/// One part alone stays as it is. The boundary is a hash of the parts, so none of them can hold it.
std::string multipart_entity(std::string_view subtype, std::vector<std::string> parts);

}  // namespace mailcarve::mapi
