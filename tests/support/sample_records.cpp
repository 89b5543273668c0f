#include "tests/support/sample_records.hpp"

namespace mailcarve::test {
namespace {

constexpr std::string_view stored = "From -\nFrom: ann@example.org\nSubject: =?latin1?Q?caf=E9?=\n\n>From here\n\n";

FileTimes sample_times() {
    return {"2001-01-01T00:00:00", "2002-01-01T00:00:00", "2003-01-01T00:00:00", "2004-01-01T00:00:00"};
}

IndexCitation sample_citation(const std::string& evidence) {
    return {"eudora",
            evidence,
            {{1, 2}},
            "/In.toc",
            {10,
             71,
             "Tea",
             "Ann",
             "Bob",
             "<1@example.org>",
             "1997-03-04T09:05:07",
             "replied",
             true,
             Priority::high,
             {{"label", "2"}}}};
}

}  // namespace

ScanInfo sample_scan() { return {"1.2.3", {{"scope", "all"}}, "mailcarve scan \xFF", {{"examiner", "A. Name"}}}; }

std::string sample_media() {
    return "...." + std::string(stored.substr(20)) + "....." + std::string(stored.substr(0, 20));
}

EvidenceRecord sample_evidence(const std::string& path) {
    return {
        .info = {path, "raw", 80, {path}, {{"notes", "none"}}, {{"md5", "aa"}}, sample_times()},
        .hashes = {{"sha256", "bb"}, {"md5", "cc"}},
        .bytes_read = 81,
        .volumes = {{{0, 4}, "gap"}, {{4, 76}, "DOS FAT16", "fat16", Geometry{2048, 512}}},
        .unreadable = {{{UINT64_MAX - 1, 1}, "read-error"}},
        .indexes = {{"eudora", "windows", {{1, 2}}, "/In.toc", "In", 3, {{"sort", "date"}}, {{"cut", 3, "ends"}}}},
        .warnings = {"second", "first \xFF"},
    };
}

Finding sample_finding(const std::string& evidence) {
    return {
        .evidence = evidence,
        .format = "eudora",
        .carver = "mbox",
        .integrity = Integrity::complete,
        .allocation = Allocation::deleted_file,
        .deleted_in_client = false,
        .read = true,
        .runs = {{60, 20}, {4, 51}},
        .sha256 = sha256(as_bytes(stored)),
        .transform = "none",
        .content = {stored.begin(), stored.end()},
        .framing = {7, 1, {59}},
        .volume = 1,
        .file = FileInfo{"/In.mbx", 12, 81, true, sample_times()},
        .file_offset = 10,
        .folder = "In",
        .profile = "ann",
        .envelope_sender = "-",
        .delivered = "1997-03-04T09:06:00",
        .properties = {{"dialect", "mboxo"}},
        .index = sample_citation(evidence),
        .joins = {{80, 4, "index", "the index places both runs", true, 0}},
        .anomalies = {{"odd", 61, "something"}},
    };
}

Finding sample_index_only(const std::string& evidence) {
    return {.evidence = evidence,
            .format = "eudora",
            .integrity = Integrity::index_only,
            .runs = {{1, 2}},
            .index = sample_citation(evidence)};
}

}  // namespace mailcarve::test
