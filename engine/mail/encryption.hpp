#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "engine/mail/part.hpp"

// Mail that hides its text: encrypted, or wrapped in a signature.
namespace mailcarve {

/// Why some of a message was not read.
struct HiddenContent {
    std::string_view code;  ///< of the anomaly: "encrypted" or "not-decoded"
    std::string detail;
};

/// What a part's type says of it.
std::optional<HiddenContent> hidden_by_type(const Part& part);

/// What a file's own bytes say, whatever its type and name.
std::optional<HiddenContent> hidden_in_file(std::string_view bytes);

/// A PGP message in ASCII armour, anywhere in the text.
std::optional<HiddenContent> hidden_in_text(std::string_view text);

/// Whether these bytes start as S/MIME signed-data does.
bool is_signed_data(std::string_view bytes);

/// What signed-data encloses: empty for a bare signature or certificates, and none if it is damaged. The signature is
/// not checked.
std::optional<std::string> signed_content(std::string_view bytes);

}  // namespace mailcarve
