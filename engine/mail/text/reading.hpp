#pragma once

#include "engine/mail/decoded.hpp"

// A message's text for someone who must know what it said: every form that differs, and whose words are which.
namespace mailcarve {

struct ShownBody {
    std::string label;  ///< our words on what follows; empty for ordinary text
    std::string text;   ///< the message's

    bool operator==(const ShownBody&) const = default;
};

/// `mail` was decoded with DecodeOptions::bodies.
std::vector<ShownBody> shown_bodies(const DecodedMail& mail);

/// The same as one text, with each label in ⟦ and ⟧ on a line of its own.
std::string body_text(const std::vector<ShownBody>& bodies);
inline std::string body_text(const DecodedMail& mail) { return body_text(shown_bodies(mail)); }

}  // namespace mailcarve
