#include "engine/recover/recover.hpp"

#include <algorithm>
#include <map>
#include <new>
#include <set>

#include "engine/base/parallel.hpp"
#include "engine/findings/storing.hpp"
#include "engine/recover/checkpoints.hpp"
#include "engine/recover/held_files.hpp"
#include "engine/recover/plan.hpp"
#include "engine/survey/origin_reader.hpp"

namespace mailcarve {
namespace {

using Due = std::vector<Plan::Item>;

constexpr std::string_view changed = "it changed while it was being scanned";

/// Loose files are paired with each other, as a mailbox and its index are two of them. An image stands alone.
bool is_image(const Item& item) {
    const EvidenceInfo& info = item.record.info;
    return item.own.layout.is_disk || info.container != "raw" || (!item.folder && has_size_of_image(info));
}

Stamp present_stamp(const Item& item) {
    return item.evidence ? stamp_of(*item.evidence) : stamp_of_files(item.record.info);
}

bool has_changed(const Item& item) { return change_between(item.stamp, present_stamp(item)) != StampChange::none; }

std::string_view what_befell(const EvidenceInfo& info) {
    std::error_code absent;
    return std::filesystem::exists(info.segments.front(), absent) ? changed : "it vanished while it was being scanned";
}

/// Commits only what was read from items that stayed as they were, from their opening to their last byte.
class Scan {
public:
    Scan(const Tools& tools, CaseWriter& writer, Tally& tally, std::vector<std::string>& skipped)
        : tools_(tools), options_(tools.options), writer_(writer), tally_(tally), skipped_(skipped) {}

    void read(Due due) {
        while (!due.empty()) {
            Survey loose;
            for (const Plan::Item& planned : due) {
                Survey disk;
                survey(planned, disk, loose);
                read(commit(disk));
            }
            add_held_files(loose, tools_, writer_, lost_held_files_);
            due = commit(loose);
        }
    }

private:
    /// Adds the item to one of the two surveys, or leaves it out.
    void survey(const Plan::Item& planned, Survey& disk, Survey& loose) {
        Item item{.folder = planned.listed.folder, .stamp = planned.stamp};
        try {
            item.evidence = open_evidence(planned.listed.path);
        } catch (const Error& error) {
            return options_.warn(skipped_.emplace_back(error.what()));
        }
        const EvidenceInfo info = item.record.info = item.evidence->info();
        const Stamp stamp = item.stamp = present_stamp(item);
        const StampChange change = change_between(planned.stamp, stamp);
        if (change == StampChange::written) return leave_out(info, changed);
        if (change == StampChange::touched) forget_checkpoints(info);

        const std::size_t earlier_items = loose.items.size();
        std::string_view fault;
        try {
            item.own.layout = options_.use_file_systems ? map_disk(*item.evidence) : raw_layout(*item.evidence);
            Checkpoints checkpoints(*item.evidence, tools_, writer_);
            Survey& survey = is_image(item) ? disk : loose;
            survey_item(std::move(item), tools_, survey, &checkpoints);
            if (&survey == &loose) loose.items.back().evidence.reset();
            if (agrees_with_first_reading(survey.items.back().record)) return;
            fault = changed;
        } catch (const std::bad_alloc&) {
            fault = "memory ran out while it was being searched";
        } catch (const std::exception&) {
            if (info.container == "device" || stamp_of_files(info) == stamp) throw;
            fault = what_befell(info);
        }
        keep_first_items(disk, 0);
        keep_first_items(loose, earlier_items);
        writer_.roll_back();
        leave_out(info, fault);
    }

    bool agrees_with_first_reading(EvidenceRecord& record) const {
        const auto first = first_hashes_.find(record.info.path);
        if (first == first_hashes_.end()) return true;
        if (first->second != record.hashes) return false;
        record.warnings.emplace_back("its status changed during the scan, so it was read again, and had the same hash");
        options_.warn(record.info.path + ": " + record.warnings.back());
        return true;
    }

    /// Commits all of the survey or, if an item has changed, none of it. Gives the items that are then to be read
    /// again.
    Due commit(Survey& survey) {
        if (survey.items.empty()) return {};
        Tally tally = tally_;
        std::optional<ItemLost> lost;
        bool is_sound = false;
        try {
            store_survey(survey, tools_, writer_, tally);
            is_sound = std::ranges::none_of(survey.items, has_changed);
        } catch (const ItemLost& error) {
            lost = error;
        } catch (const std::exception&) {
            if (std::ranges::none_of(survey.items, has_changed)) throw;
        }
        if (!is_sound) {
            writer_.roll_back();
            return still_due(survey, lost);
        }
        tally_ = tally;
        // Freeing a disk's list of files takes as long as waiting for the commit.
        side_by_side(
            options_.threads, [&] { writer_.commit(); }, [&] { survey = {}; });
        return {};
    }

    Due still_due(Survey& survey, const std::optional<ItemLost>& lost) {
        Due due;
        for (const Item& item : survey.items) {
            const EvidenceRecord& record = item.record;
            const Stamp stamp = present_stamp(item);
            const StampChange change = change_between(item.stamp, stamp);
            if (item.held) {
                if (change != StampChange::none || (lost && lost->item == &item))
                    lost_held_files_.insert(item.held->id);
                continue;
            }
            // chmod leaves the same trace as a writer who sets the time back. Only a second reading tells them apart.
            const bool may_be_whole = change == StampChange::touched && !record.hashes.empty() &&
                                      first_hashes_.emplace(record.info.path, record.hashes).second;
            if (change != StampChange::none && !may_be_whole) {
                leave_out(record.info, what_befell(record.info));
            } else if (change == StampChange::none && lost && lost->item == &item) {
                leave_out(record.info, lost->what());
            } else {
                if (may_be_whole) forget_checkpoints(record.info);
                due.push_back({{record.info.path, item.folder}, stamp});
            }
        }
        survey = {};
        return due;
    }

    void leave_out(const EvidenceInfo& info, std::string_view why) {
        options_.warn(skipped_.emplace_back(info.path + ": " + std::string(why) + ", so nothing of it is in the case"));
        forget_checkpoints(info);
    }

    void forget_checkpoints(const EvidenceInfo& info) {
        writer_.drop_checkpoints(info.segments.front());
        writer_.commit();
    }

    const Tools& tools_;
    const RecoverOptions& options_;
    CaseWriter& writer_;
    Tally& tally_;
    std::vector<std::string>& skipped_;
    std::map<std::string, Digests> first_hashes_;  ///< of the items that are read a second time, by path
    std::set<std::int64_t> lost_held_files_;
};

}  // namespace

Tally recover(const EvidenceList& evidence, const CarverSet& carvers, const RecoverOptions& options,
              CaseWriter& writer) {
    Plan plan = plan_scan(evidence, options, writer);
    Tally tally{.items_held = plan.items_held, .resumed = plan.resumes, .changed_nothing = plan.changes_nothing()};
    if (tally.changed_nothing) return tally;
    tally.all_readable = plan.all_readable;

    // What is read twice is warned of once.
    std::set<std::string> warnings;
    RecoverOptions terse = options;
    terse.warn = [&](const std::string& text) {
        if (warnings.insert(text).second) options.warn(text);
    };
    const SignatureSearch search(carvers);
    const Tools tools{carvers, search, terse};
    Scan(tools, writer, tally, plan.skipped).read(std::move(plan.items));
    tally.all_readable &= plan.skipped.empty();
    writer.finish(tally.all_readable, plan.skipped);
    tally.unread = writer.unread_by_kind();
    return tally;
}

}  // namespace mailcarve
