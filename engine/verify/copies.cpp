#include "engine/verify/copies.hpp"

#include <set>

#include "engine/base/error.hpp"
#include "engine/images/digests.hpp"

namespace mailcarve {
namespace {

namespace fs = std::filesystem;
using Copies = std::vector<std::shared_ptr<Copy>>;

fs::path recorded_path(const EvidenceInfo& info) { return info.segments.empty() ? info.path : info.segments.front(); }

/// The last `depth` names of a path, or nothing if it has fewer.
std::string tail_of(const fs::path& path, std::size_t depth) {
    const std::string& text = path.native();
    std::size_t at = text.size();
    for (; depth > 0; --depth) {
        if (at == 0 || (at = text.rfind('/', at - 1)) == std::string::npos) return {};
    }
    return text.substr(at);
}

class Matcher {
public:
    Matcher(std::span<const StoredEvidence> items, Copies copies)
        : items_(items), free_(std::move(copies)), found_(items.size()) {}

    Copies match() && {
        // The longest shared ending goes first, so that a/Inbox and b/Inbox keep apart in a moved folder.
        std::ptrdiff_t deepest = 0;
        for (const auto& copy : free_)
            deepest = std::max(deepest, std::ranges::count(fs::absolute(copy->path()).native(), '/'));
        for (auto depth = static_cast<std::size_t>(deepest); depth > 0; --depth) {
            round([&](Copy& copy) { return tail_of(fs::absolute(copy.path()).lexically_normal(), depth); },
                  [&](const EvidenceInfo& info) { return tail_of(recorded_path(info), depth); });
        }
        round([](Copy& copy) { return copy.size() ? std::to_string(*copy.size()) : ""; },
              [](const EvidenceInfo& info) { return std::to_string(info.size); });
        if (items_.size() == 1 && !found_[0] && free_.size() == 1) found_[0] = free_[0];
        return std::move(found_);
    }

private:
    /// Pairs those of equal key: where the hashes agree, and then where only one copy is left, which may be altered.
    void round(const std::function<std::string(Copy&)>& copy_key,
               const std::function<std::string(const EvidenceInfo&)>& item_key) {
        std::map<std::string, Copies> groups;
        for (const auto& copy : free_) groups[copy_key(*copy)].push_back(copy);
        groups.erase("");
        std::set<std::shared_ptr<Copy>> taken;
        for (const bool needs_proof : {true, false}) {
            for (std::size_t i = 0; i < items_.size(); ++i) {
                const EvidenceRecord& record = items_[i].record;
                const auto group = found_[i] ? groups.end() : groups.find(item_key(record.info));
                if (group == groups.end()) continue;
                Copies& copies = group->second;
                if (needs_proof) {
                    const auto same = std::ranges::find_if(copies, [&](const auto& copy) { return copy->is(record); });
                    if (same != copies.end()) found_[i] = *same;
                } else {
                    std::erase_if(copies, [&](const auto& copy) { return taken.contains(copy); });
                    if (copies.size() == 1) found_[i] = copies.front();
                }
                if (found_[i]) taken.insert(found_[i]);
            }
        }
        std::erase_if(free_, [&](const auto& copy) { return taken.contains(copy); });
    }

    std::span<const StoredEvidence> items_;
    Copies free_;
    Copies found_;
};

}  // namespace

const EvidenceRecord& Copy::examine() {
    if (!seen_) seen_ = EvidenceRecord{.info = open_evidence(path_)->info()};
    return *seen_;
}

void Copy::hash_as(const EvidenceRecord& record) {
    EvidenceRecord seen = examine();
    std::set<std::string> lacking;
    for (const Digests& digests : {record.hashes, record.info.stored_hashes, seen.info.stored_hashes}) {
        for (const auto& [algorithm, digest] : digests) {
            if (is_hash_algorithm(algorithm) && !seen.hashes.contains(algorithm)) lacking.insert(algorithm);
        }
    }
    if (lacking.empty()) return;
    const std::unique_ptr<Evidence> evidence = open_evidence(path_);
    seen.hashes.merge(digests_of(*evidence, lacking));
    seen.unreadable = evidence->unreadable();
    seen_ = std::move(seen);
}

std::optional<std::uint64_t> Copy::size() {
    try {
        return examine().info.size;
    } catch (const Error&) {
        return std::nullopt;
    }
}

bool Copy::is(const EvidenceRecord& record) {
    const Digests& known = record.hashes.empty() ? record.info.stored_hashes : record.hashes;
    if (known.empty() || size() != record.info.size) return false;
    hash_as(record);
    return std::ranges::includes(examine().hashes, known);
}

Copies find_copies(std::span<const StoredEvidence> items, std::span<const fs::path> arguments) {
    Copies copies;
    if (arguments.empty()) {
        for (const StoredEvidence& item : items) {
            const EvidenceInfo& info = item.record.info;
            std::error_code ignored;
            const bool moved_with_case = !fs::exists(recorded_path(info), ignored) && fs::exists(info.path, ignored);
            copies.push_back(std::make_shared<Copy>(moved_with_case ? fs::path(info.path) : recorded_path(info)));
        }
        return copies;
    }
    for (const EvidenceList::Item& listed : list_evidence(arguments).items)
        copies.push_back(std::make_shared<Copy>(listed.path));
    return Matcher(items, std::move(copies)).match();
}

}  // namespace mailcarve
