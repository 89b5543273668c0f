#pragma once

#include "engine/base/finding.hpp"
#include "reports/export/entity.hpp"

// What its reader had done with a message, in the words of each kind of mailbox.
namespace mailcarve {

struct MailFlags {
    std::optional<bool> read;
    bool replied = false, flagged = false, forwarded = false, draft = false;
};

MailFlags flags_of(const Finding& finding);

/// Dovecot passes over a maildir's P. It knows a forwarded message by a keyword, which this file in its folder names.
constexpr std::string_view keywords_file = "dovecot-keywords", keywords_content = "0 $Forwarded\n";

/// What follows ":2," in a file's name.
std::string maildir_letters(const MailFlags& flags);

/// Makes an mbox's status headers say so. Those that say otherwise are set aside, and so are those for which a mail
/// program would hide the message and then erase it.
void write_status_headers(Entity& message, const MailFlags& flags);

}  // namespace mailcarve
