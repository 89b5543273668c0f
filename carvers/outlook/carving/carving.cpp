#include "carvers/outlook/carving/carving.hpp"

#include <algorithm>
#include <set>

#include "carvers/outlook/carving/separating.hpp"

namespace mailcarve::outlook {
namespace {

void take_sectors(Run run, const RunSet& open, Runs& taken) {
    const Run sectors =
        run_between(run.offset - run.offset % sector_size, (run.end() + sector_size - 1) / sector_size * sector_size);
    const Run* around = open.run_from(run.offset);
    if (around == nullptr) return;
    const Run more = intersection(sectors, *around);
    if (!taken.empty() && taken.back().contains(more.offset)) {
        taken.back().length = std::max(taken.back().end(), more.end()) - taken.back().offset;
    } else {
        append(taken, more);
    }
}

void add_stores(const StoreSpace& space, const std::vector<Mark>& marks, std::vector<CarvedStore>& stores) {
    const Joining joining = join_pieces(space, marks);
    const Separation separation = separate_stores(space.source, marks, joining);
    for (const std::vector<std::uint32_t>& pieces : separation.stores) {
        CarvedStore& store = stores.emplace_back();
        store.remains.variant = marks.front().variant;
        std::vector<Assumptions::Block> blocks;
        for (const std::uint32_t piece : pieces) {
            const Mark& mark = marks[piece];
            Runs runs = runs_of(piece, marks, joining);
            for (const Run& run : runs) take_sectors(run, space.open, store.taken);
            if (mark.kind == PieceKind::header) store.remains.header = mark.run().offset;
            if (separation.missing.contains(piece)) store.missing = separation.missing.at(piece);
            if (mark.kind == PieceKind::tree_page) store.remains.pages.push_back({mark.id, runs});
            if (mark.kind != PieceKind::block) continue;
            store.remains.blocks.push_back({mark.id, std::move(runs)});
            blocks.push_back({mark.end, separation.proven[piece], !mark.is_whole,
                              !mark.is_whole && joining.pieces.at(piece).is_doubtful});
        }
        store.assumptions = Assumptions(std::move(blocks));
    }
}

}  // namespace

Assumptions::Assumptions(std::vector<Block> blocks) : blocks_(std::move(blocks)) {
    std::ranges::sort(blocks_, {}, &Block::end);
}

void Assumptions::declare(StoreMessage& message) const {
    std::set<std::uint32_t> groups;
    std::size_t joined = 0;
    std::optional<std::uint64_t> doubtful;
    for (const Run& run : message.runs) {
        for (auto block = std::ranges::upper_bound(blocks_, run.offset, {}, &Block::end);
             block != blocks_.end() && block->end <= run.end(); ++block) {
            if (block->proven != Separation::in_any_copy) groups.insert(block->proven);
            joined += block->is_joined ? 1 : 0;
            if (block->is_doubtful && !doubtful) doubtful = run.offset;
        }
    }
    if (joined > 0) message.properties["joined_blocks"] = std::to_string(joined);
    if (groups.size() > 1) {
        message.at_best = std::max(message.at_best, Integrity::complete);
        message.anomalies.push_back({"store-inferred", message.runs.front().offset,
                                     "its blocks lie apart, and only their ids say that they are of one store; no "
                                     "other store that was found has a better claim to them"});
    }
    if (doubtful) {
        message.at_best = std::max(message.at_best, Integrity::partial);
        message.anomalies.push_back({"doubtful-joins", *doubtful,
                                     "a block was completed by a search for its CRC among so many clusters that the "
                                     "chance of a wrong one is above 1 in 10,000"});
    }
}

std::vector<CarvedStore> carve_stores(const StoreSpace& space) {
    std::vector<CarvedStore> stores;
    for (const std::vector<Mark>& marks : find_marks(space)) {
        if (!marks.empty()) add_stores(space, marks, stores);
    }
    return stores;
}

bool is_in_order(const ByteSource& file) {
    constexpr std::uint64_t samples = 64, sample_size = 128 * kibibyte;
    const std::uint64_t step = std::max(sample_size, file.size() / samples);
    std::uint64_t pieces = 0, misplaced = 0;
    for (std::uint64_t at = 0; at < file.size(); at += step) {
        sight_pieces(file.read({at, sample_size}), at, {at, sample_size}, [&](const Mark& mark) {
            ++pieces;
            misplaced += pst::signature_of(mark.run().offset, mark.id) != mark.signature ? 1 : 0;
        });
    }
    // An attached store is out of place in a sound file too.
    return misplaced * 16 <= pieces;
}

}  // namespace mailcarve::outlook
