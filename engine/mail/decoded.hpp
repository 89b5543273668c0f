#pragma once

#include <functional>
#include <vector>

#include "engine/base/finding.hpp"
#include "engine/mail/headers/summary.hpp"

namespace mailcarve {

/// The file in the evidence that a detached attachment was linked to.
struct DetachedFile {
    std::string evidence;  ///< path of the evidence item that `runs` count in
    std::optional<std::uint32_t> volume;
    FileInfo file;
    Runs runs;
    std::optional<std::string> transform;  ///< what turns the runs' bytes into the file's, where they differ
    bool assumed = false;  ///< its record gives only the first cluster, and the next free ones were taken for the rest
    Place inside;

    bool operator==(const DetachedFile&) const = default;
};

struct Attachment {
    std::string name;      ///< decoded, as the message gives it: not safe as a file name. May be empty.
    std::string type;      ///< "image/png"
    std::string encoding;  ///< "base64", "uuencode", "binhex" and so on; "detached" for a file kept outside the message
    std::optional<std::string> content_id;
    std::uint64_t size = 0;
    std::string sha256;                      ///< empty for a detached file that was not found
    bool cut = false;                        ///< only what survives is counted, up to the first gap
    Buffer bytes;                            ///< where they were asked for
    std::optional<std::string> stated_path;  ///< of a detached file, as the message gives it
    std::optional<DetachedFile> found;       ///< only a case knows this

    bool operator==(const Attachment&) const = default;
};

/// An attachment that was looked into, and whose text is part of the message's.
struct OpenedAttachment {
    std::size_t position = 0;  ///< among the attachments
    std::size_t end = 0;       ///< those after it, up to here, came out of it
    bool is_message = false;   ///< else it wraps the message's own content, as TNEF and signed data do
};

/// One text part.
struct Body {
    enum class Kind : std::uint8_t { text, html, between_parts };

    Kind kind = Kind::text;
    std::string text;          ///< of HTML: its source
    bool alternative = false;  ///< another form of the one before it
};

/// A message as its reader would see it. All text is UTF-8, with LF line ends.
struct DecodedMail {
    MailSummary summary;
    std::vector<std::pair<std::string, std::string>> headers;  ///< all of them, decoded, in order
    std::vector<std::string> references;                       ///< oldest first, In-Reply-To included
    std::string text;                 ///< the body; made from the HTML where there is no plain text
    std::optional<std::string> html;  ///< as its sender wrote it, and so hostile
    std::vector<Attachment> attachments;
    std::string unseen_text;         ///< what `text` leaves out: other alternatives, link targets, text between parts
    std::vector<Anomaly> anomalies;  ///< limits reached and checksums failed; their offsets are 0
    std::optional<std::string> guessed_charset;  ///< of text whose charset the message does not declare
    std::vector<Body> bodies;                    ///< every text part in order, where they were asked for
    std::vector<OpenedAttachment> opened;        ///< by position
};

/// A MIME part or an attachment, while it is being decoded.
struct DecodedPiece {
    const Headers* headers = nullptr;  ///< of a part; an attachment has none
    std::string_view with_headers;     ///< all of a part, still encoded
    std::string_view bytes;
    std::string_view encoding;
    Run place;                 ///< of its encoded bytes in the message, or of the encoded part that it lies in
    std::string_view encoded;  ///< the text at `place`, where that is the piece's own
    std::string_view sha256;   ///< of an attachment's `bytes`; empty for a part
};

struct DecodeOptions {
    bool headless = false;  ///< the bytes start in the body
    bool attachment_bytes = false;
    bool searched_headers_only = false;
    bool ends_early = false;
    std::vector<std::size_t> gaps;  ///< where in the message bytes are missing
    std::function<void(const DecodedPiece&)> visit;
    bool attachment_hashes = true;  ///< without them, attachments are not checked for encryption either
    bool bodies = false;
    bool opens_messages = true;  ///< without it, attached messages are listed, but their text and files are not
};

/// Never fails on account of the message. Safe to call from many threads.
DecodedMail decode_mail(Bytes message, const DecodeOptions& options = {});
/// For a caller that has read the message's headers already.
DecodedMail decode_mail(Bytes message, const Headers& headers, const DecodeOptions& options);

/// What a search looks at. A phrase lies within one of them.
std::vector<std::string_view> searched_texts(const DecodedMail& mail);

}  // namespace mailcarve
