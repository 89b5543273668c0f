#include "engine/review/search.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "engine/base/parallel.hpp"
#include "engine/casefile/rows/finding_rows.hpp"
#include "engine/casefile/search_tables.hpp"
#include "engine/mail/text/safe_text.hpp"
#include "engine/review/searched.hpp"
#include "engine/review/word_index.hpp"

// The index settles most findings. Those that it leaves in doubt are decoded, as are all that an earlier version
// indexed.
namespace mailcarve {
namespace {

/// `is_wanted` is false under an odd number of NOTs.
void for_each_term(const Query& query, const std::function<void(const Query& term, bool is_wanted)>& visit,
                   bool is_wanted = true) {
    is_wanted = is_wanted != query.negated;
    if (query.is_term()) return visit(query, is_wanted);
    for (const Query& part : query.parts) for_each_term(part, visit, is_wanted);
}

class Searcher {
public:
    Searcher(const sql::Database& database, std::span<const Query> queries, const FindingIds& ids)
        : database_(database), queries_(queries), ids_(ids), last_outdated_(last_outdated_finding(database)) {
        for (const Query& query : queries) {
            for_each_term(query, [&](const Query& term, bool /*is_wanted*/) {
                FindingIds& holding = by_attachment_[&term];
                for (const auto& [id, position] : attachments_holding(database, term, ids)) {
                    if (holding.empty() || holding.back() != id) holding.push_back(id);
                }
            });
        }
    }

    std::vector<FindingIds> search() const {
        const auto first_indexed = std::ranges::upper_bound(ids_, last_outdated_);
        const FindingIds indexed(first_indexed, ids_.end());
        FindingIds to_decode(ids_.begin(), queries_.empty() ? ids_.begin() : first_indexed);
        std::vector<FindingIds> sure, doubtful;
        for (const Query& query : queries_) {
            Bounds bounds = bounds_of(query, indexed);
            to_decode = united_ids(to_decode, doubtful.emplace_back(ids_without(bounds.possible, bounds.sure)));
            sure.push_back(std::move(bounds.sure));
        }
        std::vector<FindingIds> found = confirmed(to_decode, doubtful);
        for (std::size_t i = 0; i < found.size(); ++i) found[i] = united_ids(found[i], sure[i]);
        return found;
    }

private:
    struct Bounds {
        FindingIds sure;
        FindingIds possible;  ///< with those that are sure
    };

    /// A finding that is to be decoded, and the queries that it may meet, or afterwards does.
    struct Doubt {
        std::int64_t id = 0;
        Finding finding;
        std::vector<std::size_t> queries;
    };

    Bounds bounds_of_term(const Query& term, const FindingIds& ids) const {
        const FindingIds candidates = candidate_findings(database_, term, ids);
        const FindingIds sure = index_settles(term) ? candidates : findings_by_columns(database_, term, candidates);
        if (term.field != SearchField::any) return {sure, sure};
        const FindingIds attached = common_ids(by_attachment_.at(&term), ids);
        return {united_ids(sure, attached), united_ids(candidates, attached)};
    }

    Bounds bounds_of(const Query& query, const FindingIds& ids) const {
        Bounds bounds;
        if (ids.empty()) return bounds;
        if (query.is_term()) {
            bounds = bounds_of_term(query, ids);
        } else if (query.kind == Query::Kind::all) {
            bounds = {ids, ids};
            // Single words go first, and leave fewer rows to read.
            for (const bool quick : {true, false}) {
                for (const Query& part : query.parts) {
                    if (index_settles(part) != quick) continue;
                    Bounds next = bounds_of(part, bounds.possible);
                    bounds = {common_ids(bounds.sure, next.sure), std::move(next.possible)};
                }
            }
        } else {
            for (const Query& part : query.parts) {
                const Bounds next = bounds_of(part, ids_without(ids, bounds.sure));
                bounds = {united_ids(bounds.sure, next.sure), united_ids(bounds.possible, next.possible)};
            }
        }
        return query.negated ? Bounds{ids_without(ids, bounds.possible), ids_without(ids, bounds.sure)} : bounds;
    }

    void settle(Doubt& doubt) const {
        const std::vector<SearchedText> texts = message_texts(doubt.finding);
        const std::function<bool(const Query&)> holds = [&](const Query& term) {
            return std::ranges::binary_search(by_attachment_.at(&term), doubt.id) || holds_term(texts, term);
        };
        std::erase_if(doubt.queries, [&](std::size_t query) { return !meets_query(queries_[query], holds); });
    }

    std::vector<FindingIds> confirmed(const FindingIds& ids, const std::vector<FindingIds>& doubtful) const {
        constexpr std::size_t most_findings = 1024, most_bytes = 16 * mebibyte;
        std::vector<FindingIds> found(queries_.size());
        std::vector<std::size_t> taken(queries_.size());
        for (auto id = ids.begin(); id != ids.end();) {
            std::vector<Doubt> batch;
            for (std::size_t bytes = 0; id != ids.end() && batch.size() < most_findings && bytes < most_bytes; ++id) {
                Doubt& doubt = batch.emplace_back(Doubt{*id});
                select_findings(database_, *id, *id, Content::load,
                                [&](const StoredFinding& stored) { doubt.finding = stored.finding; });
                bytes += doubt.finding.content.size();
                for (std::size_t query = 0; query < queries_.size(); ++query) {
                    const bool is_next = taken[query] < doubtful[query].size() && doubtful[query][taken[query]] == *id;
                    if (is_next) ++taken[query];
                    if (is_next || *id <= last_outdated_) doubt.queries.push_back(query);
                }
            }
            for_each_parallel(batch.size(), usable_cores(), 8,
                              [&](std::size_t i, unsigned /*worker*/) { settle(batch[i]); });
            for (const Doubt& doubt : batch) {
                for (const std::size_t query : doubt.queries) found[query].push_back(doubt.id);
            }
        }
        return found;
    }

    const sql::Database& database_;
    std::span<const Query> queries_;
    const FindingIds& ids_;
    std::int64_t last_outdated_;
    std::map<const Query*, FindingIds> by_attachment_;  ///< for each term
};

}  // namespace

std::vector<FindingIds> search_findings(const sql::Database& database, std::span<const Query> queries,
                                        const FindingIds& ids) {
    return Searcher(database, queries, ids).search();
}

FindingIds search_findings(const sql::Database& database, std::string_view query, const FindingIds& ids) {
    const ParsedQuery parsed = parse_query(query);
    return search_findings(database, {&parsed.query, 1}, ids).front();
}

MatchedAttachments matched_attachments(const sql::Database& database, std::string_view query, const FindingIds& ids) {
    std::set<AttachmentPlaces::value_type> places;
    for_each_term(parse_query(query).query, [&](const Query& term, bool is_wanted) {
        if (!is_wanted) return;
        for (const auto& place : attachments_holding(database, term, ids)) places.insert(place);
    });
    MatchedAttachments matched;
    for (const auto& [id, position] : places) matched[id].push_back(position);
    return matched;
}

std::vector<std::string> limits_of_search(const sql::Database& database) {
    std::vector<std::string> notes;
    if (const auto count = database.integer("SELECT count(*) FROM unread_attachments").value_or(0); count > 0) {
        notes.push_back(
            fmt::format("The text of {} in the case was not searched, or only in part; 'mailcarve unread' says why.",
                        counted(count, "attachment")));
    }
    constexpr std::int64_t quickly_decoded = 5000;
    if (last_outdated_finding(database) > quickly_decoded)
        notes.emplace_back(
            "An earlier version indexed this case, so a search is slow until 'mailcarve index' has run.");
    return notes;
}

std::vector<std::string> search_notes(const sql::Database& database, std::string_view query) {
    const ParsedQuery parsed = parse_query(query);
    bool reads_attachments = false;
    for_each_term(parsed.query,
                  [&](const Query& term, bool /*is_wanted*/) { reads_attachments |= term.field == SearchField::any; });
    std::vector<std::string> notes = reads_attachments ? limits_of_search(database) : std::vector<std::string>();
    if (const std::optional<std::string> reading = how_it_is_read(parsed)) notes.insert(notes.begin(), *reading);
    return notes;
}

}  // namespace mailcarve
