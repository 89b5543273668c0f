#pragma once

#include "engine/mail/decoded.hpp"
#include "engine/mail/part.hpp"

// Some mail programs take an attachment out of the message that they store, and leave its headers or a note. What is
// left must not pass for the file.
namespace mailcarve {

struct RemovedPart {
    Attachment attachment;  ///< detached, with a stated path only if the part gives one
    Anomaly anomaly;
};

/// None for a part that holds its own content. `file` is what the part's headers say of it.
std::optional<RemovedPart> removed_part(const Headers& headers, const Part& part, Attachment file);

/// Adds the files that a sent message names in X-Attachments, in place of holding them.
void add_sent_files(const Headers& headers, const TextCharsets& charsets, std::vector<Attachment>& attachments);

/// One for each removed part that states no path, in order: its number as IMAP counts ("2.1") if it is an emptied one
/// whose file is kept by that number, and else nothing.
std::vector<std::string> numbers_of_removed_parts(std::string_view message);

}  // namespace mailcarve
