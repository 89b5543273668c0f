#pragma once

#include <optional>
#include <string>

#include "engine/casefile/database.hpp"

// The text of attached files, as a case keeps it: once for each SHA-256.
namespace mailcarve {

struct AttachmentText {
    std::string text;                   ///< UTF-8, with LF line ends
    std::optional<std::string> unread;  ///< why all or part of it was not read: "it is a picture"
    bool try_again = false;             ///< the cause lay with the computer, and not with the file

    bool operator==(const AttachmentText&) const = default;
};

/// For any hash, even the empty one of a detached file that was not found.
AttachmentText select_attachment_text(const sql::Database& database, const std::string& sha256);
std::string select_text_by_id(const sql::Database& database, std::int64_t text_id);

struct PreparedText {
    std::string sha256;
    std::optional<std::string> unread;
    bool try_again = false;
    Buffer packed;  ///< empty if it has no text
    std::string words;
    Buffer pairs;
};

/// The slow half of storing a text. Safe to call from many threads.
PreparedText prepare_text(std::string sha256, const AttachmentText& text);
/// In the place of any that the hash had.
void insert_attachment_text(sql::Database& database, const PreparedText& text);

/// Copies the texts that the target lacks, or would try again.
void copy_attachment_texts(const sql::Database& source, sql::Database& target);

}  // namespace mailcarve
