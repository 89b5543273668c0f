#pragma once

#include "engine/casefile/stored.hpp"
#include "reports/fields.hpp"

// What `show` and the reports say above a message.
namespace mailcarve {

/// From, To, Date, Status and the like, but not the subject. `mail` is the finding's, with all its headers.
Section describe_heading(const StoredFinding& stored, const DecodedMail& mail, const Zone& zone);

/// Why there is no text to show.
std::string_view why_no_text(const StoredFinding& stored);

std::string_view meaning_of(std::optional<MailStatus> status);

}  // namespace mailcarve
