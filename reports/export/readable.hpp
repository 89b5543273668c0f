#pragma once

#include "engine/base/finding.hpp"
#include "engine/mail/decoded.hpp"

namespace mailcarve {

/// Mends what stops today's mail programs from showing `message`, and names each change in an X-Mailcarve-Changed
/// header. A message that needs nothing keeps its bytes. `detached` are the files to put back into it.
/// `survivors` is what a message with a broken structure decodes to, from which its body is then made anew.
std::string make_readable(std::string_view message, const Finding& finding, std::span<const Attachment> detached,
                          const DecodedMail* survivors = nullptr);

}  // namespace mailcarve
