#include "engine/recover/checkpoints.hpp"

#include <fmt/core.h>

#include <utility>

#include "engine/recover/checkpoint_format.hpp"

namespace mailcarve {
namespace {

template <typename Item>
void append_all(std::vector<Item>& items, const std::vector<Item>& more) {
    items.insert(items.end(), more.begin(), more.end());
}

/// Sorted and merged. A byte that is in both lists keeps the cause that it has in the first.
std::vector<UnreadableRange> united(const std::vector<UnreadableRange>& first,
                                    const std::vector<UnreadableRange>& second) {
    std::map<std::string, Runs> by_cause;
    Runs explained;
    for (const UnreadableRange& range : first) {
        by_cause[range.cause].push_back(range.run);
        explained.push_back(range.run);
    }
    const RunSet known(std::move(explained));
    for (const UnreadableRange& range : second) {
        append_all(by_cause[range.cause], RunSet({range.run}).without(known.within(range.run)).runs());
    }
    std::vector<UnreadableRange> ranges;
    for (auto& [cause, runs] : by_cause) {
        const RunSet merged(std::move(runs));
        for (const Run& run : merged.runs()) ranges.push_back({run, cause});
    }
    std::ranges::sort(ranges, {}, &UnreadableRange::run);
    return ranges;
}

}  // namespace

Checkpoints::Checkpoints(const Evidence& evidence, const Tools& tools, CaseWriter& writer)
    : evidence_(evidence), tools_(tools), writer_(writer) {}

PassState Checkpoints::replay(const ChunkTaker& on_chunk) {
    const std::string& item = evidence_.info().segments.front();
    std::vector<Checkpoint> checkpoints;
    for (const Buffer& bytes : writer_.checkpoints(item)) {
        std::optional<Checkpoint> checkpoint = decode_checkpoint(bytes, tools_.carvers, tools_.options.hashes);
        if (!checkpoint) {
            tools_.options.warn(item + ": the record of how far it was read is damaged, so it is read from its start");
            writer_.drop_checkpoints(item);
            return {};
        }
        checkpoints.push_back(std::move(*checkpoint));
    }
    PassState state;
    for (Checkpoint& checkpoint : checkpoints) {
        on_chunk(run_between(state.offset, checkpoint.state.offset), checkpoint.found);
        state = std::move(checkpoint.state);
        bytes_read_before_ = checkpoint.bytes_read;
        append_all(unreadable_before_, checkpoint.unreadable);
    }
    resumed_at_ = state.offset;
    return state;
}

void Checkpoints::save(const PassState& state) {
    const auto now = std::chrono::steady_clock::now();
    // Joining and storing can take long too, after a pass that did.
    const bool ends_long_pass = state.offset == evidence_.size() && (saved_offset_ > 0 || resumed_at_ > 0);
    if (now - saved_at_ < tools_.options.checkpoint_interval && !ends_long_pass) return;
    Checkpoint checkpoint{state, std::exchange(unsaved_, {}), evidence_.unreadable(),
                          bytes_read_before_ + evidence_.bytes_read()};
    std::erase_if(checkpoint.unreadable, [&](const UnreadableRange& range) {
        return range.run.end() <= saved_offset_ || range.run.offset >= state.offset;
    });
    writer_.save_checkpoint(evidence_.info().segments.front(), encode(std::move(checkpoint)));
    saved_at_ = now;
    saved_offset_ = state.offset;
}

Digests Checkpoints::run_pass(const RunSet& wanted, const ChunkTaker& on_chunk) {
    const auto take = [&](Run chunk, const Sightings& found) {
        append_all(unsaved_.starts, found.starts);
        append_all(unsaved_.ends, found.ends);
        append_all(unsaved_.indexes, found.indexes);
        append_all(unsaved_.kinds, found.kinds);
        append_all(unsaved_.base64, found.base64);
        append_all(unsaved_.stores, found.stores);
        on_chunk(chunk, found);
    };
    return mailcarve::run_pass(evidence_, wanted, tools_.search,
                               {tools_.options.threads, tools_.options.hashes, take, replay(on_chunk),
                                [&](const PassState& state) { save(state); }});
}

void Checkpoints::complete(EvidenceRecord& record) const {
    if (resumed_at_ == 0) return;
    record.bytes_read += bytes_read_before_;
    record.unreadable = united(record.unreadable, unreadable_before_);
    record.warnings.push_back(fmt::format("the scan was interrupted, and went on reading at offset {}", resumed_at_));
}

}  // namespace mailcarve
