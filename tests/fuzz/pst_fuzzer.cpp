// The input is a PST or OST file. The CRCs of its pages and blocks are mended first, or no change would get past them.
#include "carvers/outlook/pst/store.hpp"
#include "tests/fuzz/harness.hpp"

namespace mailcarve::fuzz {
namespace {

void mend_crcs(Buffer& file, pst::Variant variant) {
    const pst::Geometry geometry = pst::geometry_of(variant);
    for (std::size_t end = geometry.alignment; end <= file.size(); end += geometry.alignment) {
        const Bytes before = slice(file, 0, end);
        const auto mend = [&](std::size_t length, std::size_t covered, std::uint64_t id, std::uint16_t signature) {
            if (length > end || pst::signature_of(end - length, id) != signature) return;
            put_number(file, end - geometry.trailer_size + (variant == pst::Variant::ansi ? 8 : 4),
                       pst::crc_of(slice(file, end - length, covered)), 4, ByteOrder::little);
        };
        if (const auto page = pst::page_trailer(before, variant)) {
            mend(geometry.page_size, geometry.page_size - geometry.trailer_size, page->id, page->signature);
        }
        if (const auto block = pst::block_trailer(before, variant)) {
            mend(geometry.block_length(block->size), block->size, block->id, block->signature);
        }
    }
}

void exercise_store(const ByteSource& file, const pst::Store& store) {
    const pst::Listing& listing = store.listing();
    require_utf8(listing.faults);
    require_in_order(listing.taken, file.size());
    for (const pst::Folder& folder : listing.folders) require_utf8(folder.path);
    for (const pst::ListedMessage& listed : listing.messages) {
        const pst::LoadedMessage message = store.load(file, listed);
        require(!message.runs.empty(), "a message names its blocks");
        for (const Run& run : message.runs) require_within(run, file.size());
        require_utf8(message.properties);
    }
}

}  // namespace

void run_target(Bytes input) {
    Buffer bytes(input.begin(), input.end());
    for (const pst::Variant variant : pst::variants) mend_crcs(bytes, variant);
    const MemorySource file(bytes);
    const std::optional<pst::Store> store = pst::Store::open(file);
    if (!store) return;
    exercise_store(file, *store);

    pst::Remains remains = pst::sweep(file, {0, file.size()}, store->listing().variant);
    remains.pages.clear();
    exercise_store(file, pst::Store::rebuild(file, remains));
}

}  // namespace mailcarve::fuzz
