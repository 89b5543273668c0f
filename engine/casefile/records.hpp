#pragma once

#include "engine/volumes/layout.hpp"

// What a case holds beside its findings.
namespace mailcarve {

struct ScanInfo {
    std::string version;
    Properties options;  ///< those that bear on the findings, by flag name
    std::string command_line;
    Properties case_fields;  ///< case_number, examiner and notes, where the user gave them

    bool operator==(const ScanInfo&) const = default;
};

/// An index that was found, whether or not its records were used.
struct IndexInfo {
    std::string format;
    std::string variant;
    Runs runs;
    std::optional<std::string> path;
    std::optional<std::string> mailbox_name;
    std::uint64_t record_count = 0;
    Properties properties;
    std::vector<Anomaly> anomalies;

    bool operator==(const IndexInfo&) const = default;
};

/// An evidence item, and what scanning it showed.
struct EvidenceRecord {
    EvidenceInfo info;
    Digests hashes;  ///< computed by the scan
    std::uint64_t bytes_read = 0;
    std::vector<VolumeInfo> volumes;
    std::vector<UnreadableRange> unreadable;
    std::vector<Unread> unread;
    std::vector<IndexInfo> indexes;
    std::vector<std::string> warnings;

    bool operator==(const EvidenceRecord&) const = default;
};

}  // namespace mailcarve
