#pragma once

#include "engine/casefile/database.hpp"
#include "engine/mail/decoded.hpp"

namespace mailcarve {

/// The row that all attachments linked to that file share, if the case has it.
std::optional<std::int64_t> find_detached_file(const sql::Database& database, std::int64_t file_id,
                                               const std::string& sha256);
std::int64_t insert_detached_file(sql::Database& database, std::int64_t file_id, const Attachment& attachment,
                                  const DetachedFile& found);

void insert_attachment(sql::Database& database, std::int64_t finding_id, std::size_t position,
                       const Attachment& attachment, std::optional<std::int64_t> detached_id);
/// Without their bytes.
std::vector<Attachment> select_attachments(const sql::Database& database, std::int64_t finding_id);
std::optional<Buffer> select_detached_bytes(const sql::Database& database, std::int64_t finding_id,
                                            std::size_t position);

}  // namespace mailcarve
