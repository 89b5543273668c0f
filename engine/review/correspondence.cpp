#include "engine/review/correspondence.hpp"

#include <map>
#include <set>

#include "engine/casefile/database.hpp"

namespace mailcarve {
namespace {

struct Tally {
    Exchange exchange;
    std::set<std::int64_t> copy_groups;
    std::int64_t earliest = INT64_MAX, latest = INT64_MIN;

    void add_date(const std::optional<std::string>& date, std::int64_t order) {
        if (order < earliest) exchange.first = date;
        if (order > latest) exchange.last = date;
        earliest = std::min(earliest, order);
        latest = std::max(latest, order);
    }
};

}  // namespace

std::vector<Exchange> correspondence(const CaseReader& reader, const Filter& filter) {
    const FindingIds selected = reader.selection(filter);
    sql::Rows rows = reader.database().query(
        "SELECT x.id, x.sender, x.recipient, coalesce(g.copy_group, x.id), coalesce(f.date, f.delivered), "
        "f.date_order IS NOT NULL, coalesce(f.date_order, 0) "
        "FROM message_exchanges x JOIN findings f ON f.id = x.id LEFT JOIN finding_groups g ON g.finding_id = x.id");
    std::map<std::pair<std::string, std::string>, Tally> tallies;
    std::pair<std::string, std::string> pair;
    std::optional<std::string> date;
    bool is_dated = false;
    for (std::int64_t id = 0, group = 0, order = 0;
         rows.next(id, pair.first, pair.second, group, date, is_dated, order);) {
        if (!std::ranges::binary_search(selected, id)) continue;
        Tally& tally = tallies[pair];
        ++tally.exchange.findings;
        tally.copy_groups.insert(group);
        if (is_dated) tally.add_date(date, order);
    }
    std::vector<Exchange> exchanges;
    for (auto& [parties, tally] : tallies) {
        Exchange& exchange = exchanges.emplace_back(std::move(tally.exchange));
        std::tie(exchange.from, exchange.to) = parties;
        exchange.messages = tally.copy_groups.size();
    }
    std::ranges::stable_sort(exchanges, std::greater(), &Exchange::messages);
    return exchanges;
}

}  // namespace mailcarve
