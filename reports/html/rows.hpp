#pragma once

#include <map>

#include "engine/review/replies.hpp"
#include "reports/html/block_writer.hpp"
#include "reports/report.hpp"

namespace mailcarve::html {

/// Where in the blocks a finding's message and words are.
struct ChunkPlace {
    std::size_t chunk = 0, place = 0;
};

/// What the list, its filters and the charts need of every finding.
class Rows {
public:
    Rows(const ReportRequest& request, BlockWriter& blocks);

    /// `flags` name what is special about the finding, for a badge and a filter.
    void add(const StoredFinding& stored, ChunkPlace place, const std::vector<std::string_view>& flags);
    /// Writes what is left, and adds to the object in `json` what it takes to read the rows.
    void finish(JsonWriter& json);

private:
    void write_parties(const MailSummary& mail);
    void write_date(const StoredFinding& stored);
    void write_parent(std::int64_t id);

    const ReportRequest& request_;
    BlockSeries series_;
    Replies replies_;
    std::map<std::pair<std::string, std::string>, std::size_t> people_;  ///< their numbers, by name and address
    std::map<std::string_view, std::string_view> statuses_;              ///< in words, by name
};

/// As a flat list: offset, length, offset, length.
void write_runs(JsonWriter& json, const Runs& runs);

}  // namespace mailcarve::html
