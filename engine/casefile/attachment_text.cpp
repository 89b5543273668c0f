#include "engine/casefile/attachment_text.hpp"

#include <zstd.h>

#include <new>

#include "engine/base/error.hpp"
#include "engine/base/limits.hpp"
#include "engine/review/searched.hpp"

namespace mailcarve {
namespace {

Buffer packed_text(std::string_view text) {
    Buffer packed(ZSTD_compressBound(text.size()));
    const std::size_t size = ZSTD_compress(packed.data(), packed.size(), text.data(), text.size(), ZSTD_CLEVEL_DEFAULT);
    if (ZSTD_isError(size) != 0) throw std::bad_alloc();
    return {packed.begin(), packed.begin() + static_cast<std::ptrdiff_t>(size)};
}

}  // namespace

std::string select_text_by_id(const sql::Database& database, std::int64_t text_id) {
    Buffer packed;
    if (!database.query("SELECT zstd FROM attachment_contents WHERE text_id = ?", {text_id}).next(packed)) return {};
    const std::uint64_t size = ZSTD_getFrameContentSize(packed.data(), packed.size());
    std::string text(size <= limits::text_size ? size : 0, '\0');
    if (text.empty() || ZSTD_decompress(text.data(), text.size(), packed.data(), packed.size()) != size)
        throw Error(database.name() + ": the case is damaged: the text of an attachment cannot be unpacked");
    return text;
}

AttachmentText select_attachment_text(const sql::Database& database, const std::string& sha256) {
    if (sha256.empty()) return {.unread = "its file is not in the evidence"};
    AttachmentText found;
    std::int64_t id = 0;
    if (!database.query("SELECT id, unread, try_again FROM attachment_texts WHERE sha256 = ?", {sha256})
             .next(id, found.unread, found.try_again)) {
        return {.unread = "reading it was left for 'mailcarve index'", .try_again = true};
    }
    found.text = select_text_by_id(database, id);
    return found;
}

PreparedText prepare_text(std::string sha256, const AttachmentText& text) {
    PreparedText prepared{std::move(sha256), text.unread, text.try_again};
    if (text.text.empty()) return prepared;
    prepared.packed = packed_text(text.text);
    std::vector<SearchedText> texts(1);
    texts[0].words = spaced_words(text.text);
    IndexedWords indexed = indexed_words(texts);
    prepared.words = std::move(indexed.words);
    prepared.pairs = std::move(indexed.pairs);
    return prepared;
}

void insert_attachment_text(sql::Database& database, const PreparedText& text) {
    if (const auto old = database.integer("SELECT id FROM attachment_texts WHERE sha256 = ?", {text.sha256})) {
        database.run("DELETE FROM attachment_texts WHERE id = ?", {*old});
        database.run("DELETE FROM attachment_pairs WHERE text_id = ?", {*old});
        database.run("DELETE FROM attachment_contents WHERE text_id = ?", {*old});
    }
    const std::int64_t id = database.insert("INSERT INTO attachment_texts (sha256, unread, try_again) VALUES (?, ?, ?)",
                                            {text.sha256, text.unread, text.try_again});
    if (text.packed.empty()) return;
    database.run("INSERT INTO attachment_pairs VALUES (?, ?)", {id, Bytes(text.pairs)});
    database.run("INSERT INTO attachment_contents VALUES (?, ?)", {id, Bytes(text.packed)});
    database.run("INSERT INTO attachment_words (rowid, text) VALUES (?, ?)", {id, text.words});
}

void copy_attachment_texts(const sql::Database& source, sql::Database& target) {
    sql::Rows rows = source.query("SELECT sha256, try_again FROM attachment_texts ORDER BY id");
    std::string hash;
    for (bool try_again = false; rows.next(hash, try_again);) {
        const auto held = target.integer("SELECT try_again FROM attachment_texts WHERE sha256 = ?", {hash});
        if (!held || (*held != 0 && !try_again))
            insert_attachment_text(target, prepare_text(hash, select_attachment_text(source, hash)));
    }
}

}  // namespace mailcarve
