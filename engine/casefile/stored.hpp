#pragma once

#include "engine/casefile/records.hpp"
#include "engine/mail/summary.hpp"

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
};

struct StoredEvidence {
    std::int64_t id = 0;
    std::int64_t scan_id = 0;
    EvidenceRecord record;
};

struct StoredFinding {
    std::int64_t id = 0;
    std::int64_t scan_id = 0;
    std::int64_t evidence_id = 0;
    Finding finding;
    MailSummary mail;
    std::optional<VolumeInfo> volume;  ///< the one that `finding.volume` names
};

/// Whether to read Finding::content, which is most of a case's size.
enum class Content : std::uint8_t { omit, load };

}  // namespace mailcarve
