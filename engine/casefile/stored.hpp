#pragma once

#include "engine/casefile/records.hpp"
#include "engine/casefile/status.hpp"
#include "engine/mail/decoded.hpp"
#include "engine/proofs/proof.hpp"

// Records as a case gives them back: what was written, and what the case added.
namespace mailcarve {

namespace scan_outcome {
constexpr std::string_view unfinished = "unfinished";
constexpr std::string_view finished = "finished";
constexpr std::string_view finished_with_unreadable = "finished-with-unreadable";
}  // namespace scan_outcome

struct StoredScan {
    std::int64_t id = 0;
    std::string uid;  ///< random, to know the scan again in another case
    ScanInfo info;
    std::string started;  ///< ISO 8601, in UTC
    std::optional<std::string> ended;
    std::string outcome;
    std::vector<std::string> skipped;  ///< a line for each file or folder that could not be opened

    /// The first release listed nothing as unread, and sealed nothing.
    bool is_of_format_1() const { return info.version == "0.1.0"; }
};

struct StoredEvidence {
    std::int64_t id = 0;
    std::int64_t scan_id = 0;
    EvidenceRecord record;
    std::optional<std::string> seal;  ///< see seal.hpp
};

/// A row of the view `unread`. What could not be opened at all has only its kind and reason.
struct StoredUnread {
    std::optional<std::int64_t> evidence_id;
    std::optional<std::string> evidence, path;
    std::optional<std::uint64_t> offset, length;
    std::string kind, reason;
    std::optional<std::int64_t> finding_id;  ///< where it is part of a message that was found
};

/// What an examiner wrote of a finding.
struct Note {
    std::string text;
    std::string author;
    std::string made;  ///< ISO 8601, in UTC

    bool operator==(const Note&) const = default;
};

struct StoredFinding {
    std::int64_t id = 0;
    std::int64_t scan_id = 0;
    std::int64_t evidence_id = 0;
    Finding finding;
    MailSummary mail;
    std::optional<VolumeInfo> volume;     ///< the one that `finding.volume` names
    std::vector<Attachment> attachments;  ///< without their bytes
    std::int64_t copy_group = 0;          ///< the lowest id among the copies of its message
    std::int64_t thread = 0;              ///< the lowest id in its thread
    std::string evidence_identity;        ///< the item's SHA-256, or without one its size and modification time
    std::optional<std::int64_t> date_order;
    std::optional<std::string> seal;   ///< see seal.hpp
    std::optional<Proofs> proofs;      ///< none for a finding of format 1, which recorded none
    std::optional<MailStatus> status;  ///< none where nothing tells
    std::vector<std::string> tags;     ///< those that it has now, sorted
    std::vector<Note> notes;           ///< oldest first
    /// The positions of the attachments whose text met the search, where a filter with one selected the finding.
    std::vector<std::size_t> matched_attachments;

    /// For ordering, filters and display: the Date header, or else the container's time, as for sent mail with no Date.
    const std::optional<std::string>& effective_date() const { return mail.date ? mail.date : finding.delivered; }
    bool is_dated_by_container() const { return !mail.date && finding.delivered; }
};

using FindingIds = std::vector<std::int64_t>;

/// Whether to read Finding::content, which is most of a case's size.
enum class Content : std::uint8_t { omit, load };

}  // namespace mailcarve
