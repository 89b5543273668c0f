#pragma once

#include <vector>

#include "engine/mail/summary.hpp"

namespace mailcarve {

struct Attachment {
    std::string name;      ///< decoded, as the message gives it: not safe as a file name. May be empty.
    std::string type;      ///< "image/png"
    std::string encoding;  ///< "base64", "uuencode", "binhex" and so on; "detached" for a file kept outside the message
    std::optional<std::string> content_id;
    std::uint64_t size = 0;
    std::string sha256;  ///< empty for a detached file that was not found
    bool cut = false;    ///< only what survives is counted
    Buffer bytes;        ///< where they were asked for

    bool operator==(const Attachment&) const = default;
};

/// A message as its reader would see it. All text is UTF-8, with LF line ends.
struct DecodedMail {
    MailSummary summary;
    std::vector<std::pair<std::string, std::string>> headers;  ///< all of them, decoded, in order
    std::vector<std::string> references;                       ///< oldest first, In-Reply-To included
    std::string text;                 ///< the body; made from the HTML where there is no plain text
    std::optional<std::string> html;  ///< as its sender wrote it, and so hostile
    std::vector<Attachment> attachments;
};

struct DecodeOptions {
    bool headless = false;  ///< the bytes start in the body
    bool attachment_bytes = false;
};

/// Never fails on account of the message. Safe to call from many threads.
DecodedMail decode_mail(Bytes message, const DecodeOptions& options = {});

}  // namespace mailcarve
