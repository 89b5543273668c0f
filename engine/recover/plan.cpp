#include "engine/recover/plan.hpp"

#include "engine/base/error.hpp"
#include "engine/images/digests.hpp"
#include "engine/layers/unpacker.hpp"

namespace mailcarve {
namespace {

[[noreturn]] void refuse(const std::string& item, std::string_view what, const CaseWriter& writer) {
    throw Error(item + " " + std::string(what) + " since it was named in a scan into " + writer.case_name() +
                "; scan it into a new case, which 'mailcarve merge' can join to this one");
}

/// Keys are not kept, so there is no telling whether these were tried on it before.
bool may_open_more(const EvidenceRecord& held, const RecoverOptions& options) {
    return !options.keys.empty() &&
           std::ranges::any_of(held.unread, [](const Unread& row) { return needs_key(row.kind); });
}

/// Refuses an item that has changed where it lay. One that lay elsewhere may have been moved, or only share a name.
bool is_same_item(const HeldItem& held, const Evidence& evidence, const Stamp& stamp, const RecoverOptions& options,
                  const CaseWriter& writer) {
    const std::string& then = held.record.info.segments.front();
    const std::string& now = evidence.info().segments.front();
    std::error_code absent;
    if (then != now && std::filesystem::exists(then, absent) && !std::filesystem::equivalent(then, now, absent)) {
        return false;
    }
    if (is_unchanged(held, evidence, stamp, options)) return true;
    if (then == now) refuse(evidence.info().path, "has changed", writer);
    return false;
}

/// Null for a file of a folder that cannot be read, as it must not cost the others.
std::unique_ptr<Evidence> open_listed(const EvidenceList::Item& listed, const RecoverOptions& options, Plan& plan) {
    try {
        return open_evidence(listed.path);
    } catch (const Error& error) {
        if (!listed.folder) throw;
        options.warn(plan.skipped.emplace_back(error.what()));
        return nullptr;
    }
}

/// An item that an unfinished scan named is no longer there. If its findings were committed, nothing is lost.
void note_absence(const std::string& item, const RecoverOptions& options, CaseWriter& writer, Plan& plan) {
    if (writer.held({.path = item, .segments = {item}})) return;
    options.warn(plan.skipped.emplace_back(item + ": it is gone, or cannot be read, since the scan was interrupted"));
    writer.drop_checkpoints(item);
}

}  // namespace

bool is_unchanged(const HeldItem& held, const Evidence& evidence, const Stamp& stamp, const RecoverOptions& options) {
    const EvidenceInfo& before = held.record.info;
    const EvidenceInfo& now = evidence.info();
    if (before.size != now.size || before.segments.size() != now.segments.size()) return false;
    if (held.stamp && change_between(*held.stamp, stamp) == StampChange::none) return true;
    // A merged case has no stamps, and its times are all there is to go by if it has no hash either.
    if (held.record.hashes.empty())
        return !held.stamp && now.times.modified && before.times.modified == now.times.modified;
    const auto& [algorithm, digest] = *held.record.hashes.rbegin();
    const auto progress = [&](std::uint64_t done) { options.progress("Comparing", done, now.size, true); };
    return digests_of(evidence, {algorithm}, progress).at(algorithm) == digest;
}

bool has_size_of_image(const EvidenceInfo& info) { return info.size % sector_size == 0 && info.size >= 16 * mebibyte; }

Plan plan_scan(const EvidenceList& evidence, const RecoverOptions& options, CaseWriter& writer) {
    Plan plan{.skipped = evidence.unreadable};
    std::ranges::for_each(evidence.unreadable, options.warn);
    std::set<std::string> named;
    Stamps due;
    for (const EvidenceList::Item& listed : evidence.items) {
        const std::unique_ptr<Evidence> item = open_listed(listed, options, plan);
        if (!item) continue;
        const Stamp stamp = stamp_of(*item);
        named.insert(item->info().segments.front());
        const std::optional<HeldItem> held = writer.held(item->info());
        if (held && is_same_item(*held, *item, stamp, options, writer) && !may_open_more(held->record, options)) {
            ++plan.items_held;
            plan.all_readable &= held->record.unreadable.empty() && !warns_of_truncation(held->record.warnings);
        } else {
            due[item->info().segments.front()] = stamp;
            plan.items.push_back({listed, stamp});
        }
    }

    const std::optional<Stamps> earlier = writer.take_up(named);
    plan.resumes = earlier.has_value();
    for (const auto& [item, stamp] : earlier.value_or(Stamps())) {
        if (!named.contains(item)) note_absence(item, options, writer, plan);
        const auto now = due.find(item);
        const StampChange change = now == due.end() ? StampChange::none : change_between(stamp, now->second);
        if (change == StampChange::written) refuse(item, "has changed", writer);
        if (change == StampChange::none) continue;
        options.warn(item + " may have changed since the scan was interrupted, so it is read again from its start");
        writer.drop_checkpoints(item);
    }
    if (!plan.changes_nothing()) writer.begin_scan(due);
    return plan;
}

}  // namespace mailcarve
