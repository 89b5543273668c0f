#include "engine/recover/plan.hpp"

#include "engine/base/error.hpp"
#include "engine/evidence/digests.hpp"

namespace mailcarve {
namespace {

[[noreturn]] void refuse(const std::string& item, std::string_view what, const CaseWriter& writer) {
    throw Error(item + " " + std::string(what) + " since it was named in a scan into " + writer.case_name() +
                "; scan it into a new case, which 'mailcarve merge' can join to this one");
}

/// A file that was only copied or touched has the hash that it had.
bool is_unchanged(const HeldItem& held, const Evidence& evidence, const Stamp& stamp, const RecoverOptions& options) {
    const EvidenceInfo& before = held.record.info;
    const EvidenceInfo& now = evidence.info();
    if (before.size != now.size || before.segments != now.segments) return false;
    // A merged case has no stamps.
    if (held.stamp ? change_between(*held.stamp, stamp) == StampChange::none
                   : now.times.modified && before.times.modified == now.times.modified) {
        return true;
    }
    if (held.record.hashes.empty()) return false;
    const auto& [algorithm, digest] = *held.record.hashes.rbegin();
    const auto progress = [&](std::uint64_t done) { options.progress("Comparing", done, now.size, true); };
    return digests_of(evidence, {algorithm}, progress).at(algorithm) == digest;
}

}  // namespace

std::unique_ptr<Evidence> open_listed(const EvidenceList::Item& listed, const RecoverOptions& options) {
    try {
        return open_evidence(listed.path);
    } catch (const Error& error) {
        if (!listed.folder) throw;
        options.warn(error.what());
        return nullptr;
    }
}

Plan plan_scan(const EvidenceList& evidence, const RecoverOptions& options, CaseWriter& writer) {
    Plan plan{.all_readable = evidence.unreadable.empty()};
    std::ranges::for_each(evidence.unreadable, options.warn);
    std::set<std::string> named;
    Stamps due;
    for (const EvidenceList::Item& listed : evidence.items) {
        const std::unique_ptr<Evidence> item = open_listed(listed, options);
        plan.all_readable &= item != nullptr;
        if (!item) continue;
        const Stamp stamp = stamp_of(*item);
        named.insert(item->info().segments.front());
        if (const std::optional<HeldItem> held = writer.held(item->info())) {
            if (!is_unchanged(*held, *item, stamp, options)) refuse(item->info().path, "has changed", writer);
            ++plan.items_held;
            plan.all_readable &= held->record.unreadable.empty();
        } else {
            due[item->info().segments.front()] = stamp;
            plan.items.push_back({listed, stamp});
        }
    }

    const std::optional<Stamps> earlier = writer.take_up(named);
    plan.resumes = earlier.has_value();
    for (const auto& [item, stamp] : earlier.value_or(Stamps())) {
        if (!named.contains(item)) refuse(item, "has changed: it is gone, or cannot be read,", writer);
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
