#include "engine/review/groups.hpp"

#include <array>
#include <charconv>
#include <numeric>

#include "engine/casefile/rows/finding_rows.hpp"
#include "engine/casefile/understanding.hpp"
#include "engine/review/replies.hpp"

namespace mailcarve {
namespace {

/// A finding's place in the order of ids.
using Position = std::uint32_t;

/// Sets that can be joined. The lowest member stands for each.
class Partition {
public:
    explicit Partition(std::size_t size) : parent_(size) { std::iota(parent_.begin(), parent_.end(), 0); }

    Position lowest(Position member) {
        while (parent_[member] != member) member = parent_[member] = parent_[parent_[member]];
        return member;
    }
    void join(Position a, Position b) {
        a = lowest(a);
        b = lowest(b);
        parent_[std::max(a, b)] = std::min(a, b);
    }

private:
    std::vector<Position> parent_;
};

/// Calls `visit` with each stretch of sorted items that agree in `key`.
template <typename Item, typename Key, typename Visit>
void for_each_stretch(std::span<Item> items, Key key, const Visit& visit) {
    for (auto first = items.begin(); first != items.end();) {
        const auto end = std::find_if(first, items.end(), [&](const Item& item) { return item.*key != (*first).*key; });
        visit(std::span(first, end));
        first = end;
    }
}

struct Copy {
    std::uint64_t heading = 0;
    std::array<std::uint64_t, 2> content{};  // half of the SHA-256
    bool partial = false;
    Position position = 0;
    std::uint32_t length = 0;

    auto operator<=>(const Copy&) const = default;
};

struct Link {
    std::uint64_t key = 0;
    bool is_reference = false;
    Position position = 0;

    auto operator<=>(const Link&) const = default;
};

class Regrouping {
public:
    explicit Regrouping(sql::Database& database) : database_(database) {
        sql::Rows rows = database.query("SELECT finding_id, length(links) / 8 FROM group_keys ORDER BY finding_id");
        for (std::int64_t id = 0, links = 0; rows.next(id, links); link_count_ += links) ids_.push_back(id);
    }

    void run(std::size_t links_at_once) {
        Partition copies(ids_.size());
        join_copies(copies);
        Partition threads = copies;
        // Each share reads the whole table, so their number must not grow with it.
        constexpr std::size_t most_shares = 8;
        const std::size_t link_shares = std::min(link_count_ / links_at_once + 1, most_shares);
        for (std::size_t share = 0; share < link_shares; ++share) join_threads(share, link_shares, threads);
        for (const auto& [id, reply] : presumed_replies_in(database_))
            threads.join(position_of(id), position_of(reply.parent.value_or(id)));

        database_.execute("DELETE FROM finding_groups");
        for (Position at = 0; at < ids_.size(); ++at) {
            if (threads.lowest(at) == at) continue;
            database_.run("INSERT INTO finding_groups VALUES (?, ?, ?)",
                          {ids_[at], ids_[copies.lowest(at)], ids_[threads.lowest(at)]});
        }
    }

private:
    Position position_of(std::int64_t id) const {
        return static_cast<Position>(std::ranges::lower_bound(ids_, id) - ids_.begin());
    }

    void join_copies(Partition& copies) const {
        std::vector<Copy> all;
        all.reserve(ids_.size());
        sql::Rows rows =
            database_.query("SELECT heading, content, length, integrity_rank FROM group_keys ORDER BY finding_id");
        std::string digest;
        int rank = 0;
        for (Copy copy; rows.next(copy.heading, digest, copy.length, rank); ++copy.position) {
            digest.resize(32, '0');
            std::from_chars(&digest[0], &digest[16], copy.content[0], 16);
            std::from_chars(&digest[16], &digest[32], copy.content[1], 16);
            copy.partial = rank == static_cast<int>(Integrity::partial);
            all.push_back(copy);
        }
        std::sort(all.begin(), all.end());
        std::vector<Copy> versions;
        for_each_stretch(std::span(all), &Copy::heading, [&](std::span<Copy> alike) {
            versions.clear();
            for_each_stretch(alike, &Copy::content, [&](std::span<Copy> same) {
                for (const Copy& copy : same) copies.join(same.front().position, copy.position);
                versions.push_back(same.front());
            });
            join_cut_copies(versions, copies);
        });
    }

    /// A partial finding is a copy of a longer one that starts with all of it, unless different ones do.
    void join_cut_copies(std::vector<Copy>& versions, Partition& copies) const {
        constexpr std::size_t most_versions = 16;
        if (versions.size() < 2 || versions.size() > most_versions) return;
        std::ranges::sort(versions, std::greater(),
                          [](const Copy& copy) { return std::pair(copy.length, copy.content); });
        for (const Copy& cut : std::span(versions).subspan(1)) {
            if (!cut.partial) continue;
            const std::string start = form_of(cut);
            std::vector<Position> wholes;
            for (const Copy& longer : versions) {
                if (longer.length <= cut.length) break;
                if (form_of(longer).starts_with(start)) wholes.push_back(copies.lowest(longer.position));
            }
            if (!wholes.empty() && std::ranges::min(wholes) == std::ranges::max(wholes)) {
                copies.join(cut.position, wholes.front());
            }
        }
    }

    std::string form_of(const Copy& copy) const {
        std::string form;
        select_findings(database_, ids_[copy.position], ids_[copy.position], Content::load,
                        [&](const StoredFinding& stored) { form = comparable_form(stored.finding); });
        return form;
    }

    /// Findings that name the same id are one thread, whether or not the message with that id was found.
    void join_threads(std::size_t share, std::size_t shares, Partition& threads) const {
        std::vector<Link> all;
        all.reserve(link_count_ / shares * 9 / 8);
        sql::Rows rows = database_.query("SELECT links FROM group_keys ORDER BY finding_id");
        Buffer links;
        for (Position position = 0; rows.next(links); ++position) {
            const FieldReader keys(links, ByteOrder::little);
            for (std::size_t at = 0; keys.has(at, 8); at += 8) {
                const std::uint64_t key = keys.u64(at);
                if (key != 0 && key % shares == share) all.push_back({key, at > 0, position});
            }
        }
        std::sort(all.begin(), all.end());
        for_each_stretch(std::span(all), &Link::key, [&](std::span<Link> named) {
            // A Message-ID that was merely used twice relates nothing.
            if (!named.back().is_reference) return;
            for (const Link& link : named) threads.join(named.front().position, link.position);
        });
    }

    sql::Database& database_;
    FindingIds ids_;
    std::size_t link_count_ = 0;
};

/// Of equal copies, the one that the mail program still shows is in the right folder and has the right flags.
const std::string best_first =
    "k.integrity_rank, k.length DESC, f.deleted_in_client IS 1, f.allocation <> 'allocated', f.read IS NULL, f.id";

FindingIds ids_from(const sql::Database& database, const char* select, std::int64_t group) {
    FindingIds ids;
    sql::Rows rows = database.query(select, {group});
    for (std::int64_t id = 0; rows.next(id);) ids.push_back(id);
    return ids;
}

}  // namespace

void regroup(sql::Database& database, std::size_t links_at_once) { Regrouping(database).run(links_at_once); }

FindingIds select_copies(const sql::Database& database, std::int64_t copy_group) {
    static const std::string select =
        "SELECT k.finding_id FROM group_keys k JOIN findings f ON f.id = k.finding_id WHERE k.finding_id IN "
        "(SELECT ?1 UNION SELECT finding_id FROM finding_groups WHERE copy_group = ?1) ORDER BY " +
        best_first;
    return ids_from(database, select.c_str(), copy_group);
}

std::int64_t copy_group_of(const sql::Database& database, std::int64_t id) {
    return database.integer("SELECT copy_group FROM finding_groups WHERE finding_id = ?", {id}).value_or(id);
}

FindingIds select_thread(const sql::Database& database, std::int64_t thread) {
    return ids_from(database,
                    "SELECT id FROM findings WHERE id IN "
                    "(SELECT ?1 UNION SELECT finding_id FROM finding_groups WHERE thread = ?1) "
                    "ORDER BY date_order NULLS LAST, id",
                    thread);
}

FindingIds best_copies(const sql::Database& database, const FindingIds& ids) {
    static const std::string select =
        "SELECT k.finding_id, coalesce(g.copy_group, k.finding_id) FROM group_keys k "
        "JOIN findings f ON f.id = k.finding_id LEFT JOIN finding_groups g ON g.finding_id = k.finding_id ORDER BY "
        "2, " +
        best_first;
    sql::Rows rows = database.query(select.c_str());
    FindingIds best;
    std::optional<std::int64_t> served;
    for (std::int64_t id = 0, group = 0; rows.next(id, group);) {
        if (group == served || !std::ranges::binary_search(ids, id)) continue;
        served = group;
        best.push_back(id);
    }
    std::ranges::sort(best);
    return best;
}

}  // namespace mailcarve
