#include "carvers/outlook/pst/store.hpp"

#include "carvers/outlook/pst/faults.hpp"
#include "carvers/outlook/pst/loading.hpp"

namespace mailcarve::pst {
namespace {

Runs runs_of_pieces(const Pieces& pieces) {
    Runs runs;
    for (const PieceIndex* index : {&pieces.blocks, &pieces.pages}) {
        for (const Spot& spot : index->spots()) {
            for (const Run& run : index->runs_of(spot)) append(runs, run);
        }
    }
    return runs;
}

}  // namespace

struct Store::State {
    /// `is_file`: the source is the store's file, so the block tree's offsets count in it.
    State(const ByteSource& source, Pieces pieces, Listing known, bool is_file, unsigned threads)
        : listing(std::move(known)) {
        const Trees trees = read_trees(source, listing.variant, pieces.pages, listing.header);
        blocks = {.variant = listing.variant, .index = std::move(pieces.blocks)};
        const std::vector<BrokenBlock> broken =
            is_file ? add_damaged_blocks(source, trees, blocks) : std::vector<BrokenBlock>();
        listing.ambiguous_blocks = settle_copies(source, trees, blocks);
        const std::optional<Encoding> stated = listing.header ? listing.header->encoding : std::nullopt;
        listing.encoding = blocks.encoding = detect_encoding(source, blocks, stated.value_or(Encoding::permute));

        const Contents contents{source, blocks, trees, threads};
        Learnt learnt = list_items(contents, listing);
        named = learnt.named;
        if (is_file) listing.faults = faults_of(contents, listing, learnt, broken);
        addresses = std::move(learnt.addresses);
    }

    Listing listing;
    Blocks blocks;
    NamedProperties named;
    mapi::AddressBook addresses;
};

std::string_view name_of(Standing standing) {
    constexpr std::string_view names[] = {"live", "orphan", "older-version", "removed", "unknown"};
    return names[static_cast<std::size_t>(standing)];
}

std::optional<Store> Store::open(const ByteSource& file, unsigned threads) {
    std::optional<Header> header = read_header(file.read({0, header_size}));
    const bool is_trusted = header && header->crc_holds;
    std::optional<Variant> variant = is_trusted ? header->variant : variant_by_blocks(file);
    if (!variant && header) variant = header->variant;
    if (!variant) return std::nullopt;
    if (header && header->variant != variant) header.reset();

    Pieces pieces = sweep_pieces(file, {0, file.size()}, *variant);
    Runs taken = is_trusted ? Runs{{0, std::min(file.size(), header->file_size)}} : Runs();
    if (taken.empty() || taken[0].end() < file.size()) {
        for (const Run& run : runs_of_pieces(pieces)) taken.push_back(run);
    }
    Listing listing{.variant = *variant, .header = header, .taken = RunSet(std::move(taken)).runs()};
    return Store(std::make_shared<const State>(file, std::move(pieces), std::move(listing), true, threads));
}

Store Store::rebuild(const ByteSource& source, const Remains& remains, unsigned threads) {
    Pieces pieces{PieceIndex(remains.blocks), PieceIndex(remains.pages)};
    Runs taken = runs_of_pieces(pieces);
    std::optional<Header> header =
        remains.header ? read_header(source.read({*remains.header, header_size})) : std::nullopt;
    if (header && header->variant != remains.variant) header.reset();
    if (header) taken.push_back(intersection({*remains.header, header_size}, {0, source.size()}));
    Listing listing{.variant = remains.variant, .header = header, .taken = RunSet(std::move(taken)).runs()};
    return Store(std::make_shared<const State>(source, std::move(pieces), std::move(listing), false, threads));
}

const Listing& Store::listing() const { return state_->listing; }

const mapi::AddressBook& Store::addresses() const { return state_->addresses; }

LoadedMessage Store::load(const ByteSource& source, const ListedMessage& message) const {
    BlockReader reader(source, state_->blocks);
    return load_message(reader, state_->listing, state_->named, message);
}

}  // namespace mailcarve::pst
