#include "engine/findings/storing.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <new>
#include <set>
#include <utility>
#include <variant>

#include "engine/findings/attachments.hpp"
#include "engine/findings/citations.hpp"
#include "engine/findings/findings.hpp"
#include "engine/proofs/message_proofs.hpp"
#include "engine/recover/held_files.hpp"
#include "engine/stores/store_findings.hpp"
#include "engine/stores/store_window.hpp"
#include "engine/survey/provenance.hpp"

namespace mailcarve {
namespace {

void count(const Finding& finding, Tally& tally) {
    ++tally.by_integrity[finding.integrity];
    ++tally.by_format[finding.format];
    tally.deleted_in_client += finding.deleted_in_client.value_or(false) ? 1 : 0;
    tally.joined += finding.joins.empty() ? 0 : 1;
}

Unread unread_for_memory(const Origin& origin, const Runs& runs) {
    const Runs stored = provenance_of(origin, {runs.front().offset, 1}).runs;
    Unread unread{.run = {stored.empty() ? 0 : stored.front().offset, total_length(runs)},
                  .kind = "limit",
                  .reason = "memory ran out on a message; scan into a new case with more memory to read it"};
    if (origin.file != nullptr) unread.path = origin.file->info.path;
    return unread;
}

/// Whether the evidence has failed anywhere that the survey could read.
bool has_new_faults(const Evidence& evidence, const EvidenceRecord& record) {
    Runs known;
    for (const UnreadableRange& range : record.unreadable) known.push_back(range.run);
    Runs now;
    for (const UnreadableRange& range : evidence.unreadable()) now.push_back(range.run);
    return !RunSet(std::move(now)).without(RunSet(std::move(known))).runs().empty();
}

class Storing {
public:
    Storing(Survey& survey, const Tools& tools, CaseWriter& writer)
        : survey_(survey),
          tools_(tools),
          writer_(writer),
          mailboxes_(gather_mailboxes(survey, tools)),
          batches_(batches_of(survey)),
          newly_paired_(newly_paired(survey, mailboxes_.pairing)),
          too_large_(mailboxes_.too_large) {
        std::map<const Item*, std::vector<IndexInfo>> indexes;
        for (const SurveyedIndex& index : survey.indexes) indexes[index.origin.item].push_back(describe_index(index));
        for (Item& item : survey.items) item.record.indexes = std::move(indexes[&item]);
    }

    /// False if memory ran out on a message, or a store's could not be loaded. What was added must then be undone; the
    /// next try leaves that message out.
    bool try_to_store(Tally& tally) {
        tally_ = tally;
        add_items();
        const std::size_t known = left_out();
        try {
            add_messages();
            add_store_messages();
        } catch (const std::bad_alloc&) {
            if (left_out() == known) throw;
        }
        if (left_out() > known) return false;
        for (const RecordId record : mailboxes_.pairing.without_message) {
            if (!survey_.indexes[record.index].origin.item->held)
                add(prepare_for_case(index_only_finding(record, survey_)));
        }
        // Only now, so that no new finding takes the id of one of these.
        for (const std::int64_t id : needless_findings(survey_, mailboxes_.pairing)) {
            writer_.withdraw(id);
            ++tally_.withdrawn;
        }
        for (const Item& item : survey_.items)
            tally_.bytes_read += item.evidence ? item.evidence->bytes_read() : item.record.bytes_read;
        tally = tally_;
        return true;
    }

private:
    /// What came of reading one message again.
    struct Read {
        std::optional<PreparedFinding> prepared;  ///< none if it is not mail, or was not read
        bool is_too_large = false;
        bool is_unreadable = false;
    };

    /// Positions in the survey and in the store.
    using InStore = std::pair<std::size_t, std::size_t>;

    std::size_t left_out() const { return too_large_.size() + not_loaded_.size(); }

    const Origin& origin_of(std::size_t message) const {
        return survey_.regions[survey_.messages[message].region].origin;
    }

    void add_items() {
        std::map<const Item*, std::vector<Unread>> unread;
        for (const std::size_t message : too_large_) {
            const Origin& origin = origin_of(message);
            const Run run =
                unread[origin.item].emplace_back(unread_for_memory(origin, survey_.messages[message].shape.runs)).run;
            tools_.options.warn(
                fmt::format("{}: memory ran out on the message of {} bytes at offset {}; it is left out",
                            origin.item->record.info.path, run.length, run.offset));
        }
        for (const auto& [message, cause] : not_loaded_) {
            const SurveyedStore& store = survey_.stores[message.first];
            unread[store.origin.item].push_back(unread_message(store, message.second, cause, tools_.carvers));
        }
        for (const Item& item : survey_.items) {
            if (item.held) continue;
            EvidenceRecord record = item.record;
            std::ranges::move(unread[&item], std::back_inserter(record.unread));
            writer_.add(record);
            ++tally_.items;
            tally_.bytes += record.info.size;
            tally_.all_readable &=
                record.unreadable.empty() && left_out() == 0 && !item.own.layout.truncated && !item.is_unopened;
        }
    }

    Read read(std::size_t message, const OriginReader& reader) const {
        try {
            std::optional<Finding> finding = finding_of(message, reader, survey_, mailboxes_, tools_.carvers);
            if (finding) {
                PreparedFinding prepared = prepare_for_case(std::move(*finding));
                if (const std::optional<Proof> proof = mailbox_proof(prepared.finding, tools_.carvers))
                    prepared.proofs.insert(prepared.proofs.begin(), *proof);
                return {.prepared = std::move(prepared)};
            }
            // Zeros in the place of sectors that have failed since the survey are no mail either.
            return {.is_unreadable = has_new_faults(reader.evidence(), origin_of(message).item->record)};
        } catch (const std::bad_alloc&) {
            return {.is_too_large = true};
        }
    }

    void add_messages() {
        const std::set<std::size_t> left_out = too_large_;
        std::vector<std::vector<Read>> slots(batch_slots(tools_.options.threads));
        const auto produce = [&](std::size_t number) {
            const Batch& batch = batches_[number];
            std::vector<Read>& slot = slots[number % slots.size()];
            slot.clear();
            slot.resize(batch.end - batch.first);
            const Origin& origin = origin_of(batch.first);
            std::optional<OriginReader> reader;
            for (std::size_t i = batch.first; i < batch.end; ++i) {
                if (left_out.contains(i) || (origin.item->held && !newly_paired_[i])) continue;
                if (!reader) reader.emplace(origin, batch.stretch);
                slot[i - batch.first] = read(i, *reader);
            }
        };
        AttachmentLinker linker(survey_, tools_.options.scope, writer_);
        const auto consume = [&](std::size_t number) {
            const Batch& batch = batches_[number];
            std::vector<Read>& slot = slots[number % slots.size()];
            for (std::size_t i = batch.first; i < batch.end; ++i) take(i, slot[i - batch.first], linker);
            // This thread has the most to do, so small batches are left for the next producer to free.
            if (batch.bytes > mebibyte) slot.clear();
            tools_.options.progress("Storing", batch.end, survey_.messages.size(), false);
        };
        pipe_batches(batches_, tools_.options.threads, produce, consume);
    }

    /// The finding, or why there is none.
    using Loaded = std::variant<std::monostate, PreparedFinding, std::string>;

    Loaded load(const SurveyedStore& store, std::size_t message, const OriginReader& reader) const {
        try {
            return prepare_for_case(store_finding(store, message, reader, tools_.carvers));
        } catch (const ItemLost&) {
            throw;
        } catch (const std::exception& error) {
            return cause_of(error);
        }
    }

    void add_store_messages() {
        const StoreBatches all = store_batches_of(survey_);
        if (all.batches.empty()) return;
        const std::map<InStore, std::string> known = not_loaded_;
        std::vector<std::vector<Loaded>> slots(batch_slots(tools_.options.threads));
        const auto produce = [&](std::size_t number) {
            const SurveyedStore& store = survey_.stores[all.stores[number]];
            const OriginReader reader(store.origin);
            std::vector<Loaded>& slot = slots[number % slots.size()];
            for (std::size_t i = all.batches[number].first; i < all.batches[number].end; ++i)
                slot.push_back(known.contains({all.stores[number], i}) ? Loaded() : load(store, i, reader));
        };
        const auto consume = [&](std::size_t number) {
            InStore message{all.stores[number], all.batches[number].first};
            for (const Loaded& loaded : std::exchange(slots[number % slots.size()], {})) {
                if (const auto* cause = std::get_if<std::string>(&loaded)) not_loaded_[message] = *cause;
                try {
                    if (const auto* prepared = std::get_if<PreparedFinding>(&loaded)) add(*prepared);
                } catch (const std::bad_alloc& error) {
                    not_loaded_[message] = cause_of(error);
                    throw;
                }
                ++message.second;
            }
            tools_.options.progress("Storing from stores", number + 1, all.batches.size(), false);
        };
        pipe_batches(all.batches, tools_.options.threads, produce, consume);
    }

    void take(std::size_t message, Read& read, AttachmentLinker& linker) {
        if (read.is_too_large) too_large_.insert(message);
        if (read.is_unreadable) note_unreadable(origin_of(message).item->record.info.path);
        if (!read.prepared) return;
        try {
            if (const HeldFile* held = origin_of(message).item->held.get()) return revise(*held, *read.prepared);
            linker.link(*read.prepared);
            add(*read.prepared);
        } catch (const std::bad_alloc&) {
            read.prepared.reset();
            too_large_.insert(message);
            throw;
        }
    }

    void revise(const HeldFile& file, PreparedFinding& prepared) {
        const HeldFinding* held = file.same_as(prepared.finding);
        if (held == nullptr) {
            return tools_.options.warn(prepared.finding.evidence +
                                       ": the case divides some of its messages otherwise than its index does, so "
                                       "those are not paired; scan both into a new case");
        }
        // The index that it cites may be out of reach now.
        if (held->cites_index && !prepared.finding.index) return;
        writer_.revise(held->id, std::move(prepared));
        ++tally_.revised;
    }

    void add(const PreparedFinding& prepared) {
        writer_.add(prepared);
        const Finding& finding = prepared.finding;
        count(finding, tally_);
        if (std::ranges::count(finding.anomalies, "unreadable-bytes", &Anomaly::code) > 0)
            note_unreadable(finding.evidence);
    }

    void note_unreadable(const std::string& item) {
        if (tally_.all_readable) tools_.options.warn(item + ": bytes that were read before could not be read again");
        tally_.all_readable = false;
    }

    const Survey& survey_;
    const Tools& tools_;
    CaseWriter& writer_;
    const Mailboxes mailboxes_;
    const std::vector<Batch> batches_;
    const std::vector<bool> newly_paired_;
    std::set<std::size_t> too_large_;
    std::map<InStore, std::string> not_loaded_;  ///< with the cause
    Tally tally_;
};

}  // namespace

void store_survey(Survey& survey, const Tools& tools, CaseWriter& writer, Tally& tally) {
    Storing storing(survey, tools, writer);
    while (!storing.try_to_store(tally)) writer.roll_back();
}

}  // namespace mailcarve
