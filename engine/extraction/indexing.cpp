#include "engine/extraction/indexing.hpp"

#include <algorithm>
#include <iterator>
#include <map>

#include "engine/base/parallel.hpp"
#include "engine/casefile/editor.hpp"
#include "engine/casefile/rows/attachment_rows.hpp"
#include "engine/casefile/rows/finding_rows.hpp"
#include "engine/casefile/search_tables.hpp"
#include "engine/extraction/declared_charsets.hpp"
#include "engine/extraction/isolated_readers.hpp"
#include "engine/review/searched.hpp"

namespace mailcarve::extraction {
namespace {

constexpr std::size_t batch_findings = 512, batch_bytes = 32 * mebibyte;

/// The hashes that are to be read, under the first finding that has each.
using PendingFiles = std::map<std::int64_t, std::vector<std::string>>;

PendingFiles select_pending(const sql::Database& database, bool tries_again) {
    PendingFiles pending;
    sql::Rows rows = database.query(
        "SELECT min(a.finding_id), a.sha256 FROM attachments a LEFT JOIN attachment_texts t ON t.sha256 = a.sha256 "
        "WHERE a.sha256 IS NOT NULL AND (t.id IS NULL OR (? AND t.try_again)) GROUP BY a.sha256",
        {tries_again});
    std::string hash;
    for (std::int64_t id = 0; rows.next(id, hash);) pending[id].push_back(hash);
    return pending;
}

/// A finding, with those of its attachments that are to be read.
struct Carrier {
    Finding finding;
    std::vector<FileToRead> files;
    std::uint64_t size = 0;
};

/// Detached files come with their bytes.
Carrier load_carrier(const sql::Database& database, std::int64_t id, const std::vector<std::string>& hashes) {
    Carrier carrier;
    select_findings(database, id, id, Content::load, [&](const StoredFinding& stored) {
        carrier.finding = stored.finding;
        carrier.size = stored.finding.content.size();
        for (const std::string& hash : hashes) {
            FileToRead& file = carrier.files.emplace_back(FileToRead{hash});
            const auto held = std::ranges::find(stored.attachments, hash, &Attachment::sha256);
            if (held == stored.attachments.end() || !held->found) continue;
            file.bytes = select_detached_bytes(database, id, held - stored.attachments.begin());
            carrier.size += held->size;
        }
    });
    return carrier;
}

void decode_files(Carrier& carrier) {
    DeclaredCharsets charsets;
    DecodedMail mail = decode_finding(carrier.finding, charsets.options());
    carrier.finding = {};
    for (FileToRead& file : carrier.files) {
        const auto found = std::ranges::find(mail.attachments, file.sha256, &Attachment::sha256);
        if (found == mail.attachments.end()) continue;
        file.charset = charsets.of(*found);
        file.bytes = std::move(found->bytes);
    }
}

void read_attachments(sql::Database& database, const IndexingOptions& options, IndexingTally& tally) {
    const PendingFiles pending = select_pending(database, options.older == OlderCase::catch_up);
    std::uint64_t total = 0;
    for (const auto& [id, hashes] : pending) total += hashes.size();
    IsolatedReaders readers(options.threads);
    for (auto next = pending.begin(); next != pending.end();) {
        std::vector<Carrier> batch;
        for (std::size_t size = 0; next != pending.end() && batch.size() < batch_findings && size < batch_bytes; ++next)
            size += batch.emplace_back(load_carrier(database, next->first, next->second)).size;
        for_each_parallel(batch.size(), options.threads, 1, [&](std::size_t i, unsigned) { decode_files(batch[i]); });
        std::vector<FileToRead> files;
        for (Carrier& carrier : batch) std::ranges::move(carrier.files, std::back_inserter(files));

        const auto show = [&](std::size_t done) { options.progress("Reading attachments", tally.files + done, total); };
        for (const PreparedText& text : readers.read(files, show)) {
            insert_attachment_text(database, text);
            if (text.unread) ++tally.unread;
        }
        tally.files += files.size();
        database.execute("COMMIT; BEGIN IMMEDIATE");
    }
}

/// The index cannot forget one finding's words without being told them, so it is made anew, in one transaction.
void renew_words(sql::Database& database, const IndexingOptions& options, IndexingTally& tally) {
    const std::int64_t total = database.integer("SELECT count(*) FROM findings").value_or(0);
    database.execute("INSERT INTO words (words) VALUES ('delete-all'); DELETE FROM outdated_words");
    std::vector<StoredFinding> batch;
    std::size_t size = 0;
    const auto flush = [&] {
        std::vector<IndexedWords> indexed(batch.size());
        for_each_parallel(batch.size(), options.threads, 8, [&](std::size_t i, unsigned /*worker*/) {
            indexed[i] = indexed_words(message_texts(batch[i].finding));
        });
        for (std::size_t i = 0; i < batch.size(); ++i) {
            database.run("INSERT INTO words (rowid, text) VALUES (?, ?)", {batch[i].id, indexed[i].words});
            insert_word_pairs(database, batch[i].id, indexed[i].pairs);
        }
        options.progress("Indexing", tally.renewed += batch.size(), total);
        batch.clear();
        size = 0;
    };
    select_findings(database, 0, INT64_MAX, Content::load, [&](const StoredFinding& stored) {
        size += batch.emplace_back(stored).finding.content.size();
        if (batch.size() == batch_findings || size >= batch_bytes) flush();
    });
    flush();
    database.execute("COMMIT; BEGIN IMMEDIATE");
}

}  // namespace

IndexingTally index_case(const std::filesystem::path& path, const IndexingOptions& options) {
    CaseEditor editor(path);
    // Once work is at stake, it is worth waiting for someone who is paging through the case.
    constexpr int seconds_to_wait = 3600;
    editor.database().set_patience(seconds_to_wait);
    IndexingTally tally;
    if (last_outdated_finding(editor.database()) > 0) {
        if (options.older == OlderCase::leave) return tally;
        if (options.older == OlderCase::catch_up) renew_words(editor.database(), options, tally);
    }
    read_attachments(editor.database(), options, tally);
    return tally;
}

}  // namespace mailcarve::extraction
