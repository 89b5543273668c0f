// The input is space with pieces of Outlook stores. Its first byte says whether trailers get fitting CRCs, so that
// changes reach past them, and into what clusters it is cut and shuffled.
#include "carvers/outlook/carving/carving.hpp"
#include "carvers/outlook/carving/marks.hpp"
#include "tests/fuzz/harness.hpp"
#include "tests/support/scattered_store.hpp"

namespace mailcarve::fuzz {
namespace {

void mend_crcs(Buffer& bytes, pst::Variant variant) {
    const pst::Geometry geometry = pst::geometry_of(variant);
    for (std::size_t end = geometry.alignment; end <= bytes.size(); end += geometry.alignment) {
        const Bytes before = Bytes(bytes).first(end);
        const auto block = pst::block_trailer(before, variant);
        const bool is_page = end % sector_size == 0 && pst::page_trailer(before, variant);
        if (!block && !is_page) continue;
        const unsigned size = is_page ? geometry.page_size - geometry.trailer_size : block->size;
        if (geometry.block_length(size) > end) continue;
        put_number(bytes, end - geometry.trailer_size + (variant == pst::Variant::ansi ? 8 : 4),
                   pst::crc_of(before.last(geometry.block_length(size)).first(size)), 4, ByteOrder::little);
    }
}

}  // namespace

void run_target(Bytes input) {
    if (input.empty()) return;
    const unsigned mending = input[0] & 3U, cutting = input[0] >> 2U & 3U;
    Buffer bytes(input.begin() + 1, input.end());
    if (mending > 0) mend_crcs(bytes, pst::variants[mending - 1]);
    if (cutting > 0) {
        const std::string disk = test::scattered({std::string(as_text(bytes))}, 64U << 3 * cutting, input[0] >> 4U);
        bytes.assign(disk.begin(), disk.end());
    }
    const MemorySource source(bytes);
    StoreSpace space{.source = source, .open = RunSet({{0, bytes.size()}}).without(RunSet({{1000, input[0]}}))};
    outlook::sight_pieces(bytes, 0, {0, bytes.size()},
                          [&](const outlook::Mark& mark) { space.sightings.push_back(mark.end - 1); });
    outlook::is_in_order(source);
    for (const outlook::CarvedStore& store : outlook::carve_stores(space)) {
        for (const Run& run : store.taken)
            require(space.open.rest_of_run(run.offset) >= run.length, "only open bytes are taken");
        for (const pst::Piece& block : store.remains.blocks) {
            for (const Run& run : block.runs) require_within(run, bytes.size());
            const auto trailer = pst::sound_block(source.read_joined(block.runs), store.remains.variant);
            require(trailer && trailer->id == block.id, "a block's runs give its CRC");
        }
    }
}

}  // namespace mailcarve::fuzz
