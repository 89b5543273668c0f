#include "engine/scan/pass.hpp"

#include "engine/base/parallel.hpp"

namespace mailcarve {
namespace {

constexpr std::uint64_t chunk_size = 2 * mebibyte;
constexpr std::size_t most_slots = 48;

struct Slot {
    Buffer buffer;
    Bytes owned;
    Sightings found;
};

}  // namespace

Digests run_pass(const ByteSource& source, const RunSet& wanted, const SignatureSearch& search,
                 const PassOptions& options) {
    std::vector<Hasher> hashers(options.hashes.begin(), options.hashes.end());
    std::vector<Slot> slots(std::min<std::size_t>(options.threads + 2, most_slots));
    const auto chunk_of = [&](std::size_t item) {
        return run_between(item * chunk_size, std::min((item + 1) * chunk_size, source.size()));
    };
    const auto produce = [&](std::size_t item, unsigned /*worker*/) {
        Slot& slot = slots[item % slots.size()];
        const Run chunk = chunk_of(item);
        slot.found = {};
        if (hashers.empty() && !wanted.overlaps(chunk)) return;
        const Run window = with_reach(chunk, source.size());
        slot.buffer.resize(window.length);
        source.read_into(window.offset, slot.buffer);
        slot.owned = slice(slot.buffer, chunk.offset - window.offset, chunk.length);
        if (wanted.overlaps(chunk)) search.search(slot.buffer, window.offset, chunk, slot.found);
    };
    const auto consume = [&](std::size_t item, std::size_t consumer) {
        Slot& slot = slots[item % slots.size()];
        if (consumer == 0) {
            options.on_chunk(chunk_of(item), slot.found);
        } else {
            hashers[consumer - 1].update(slot.owned);
        }
    };
    Pipeline{(source.size() + chunk_size - 1) / chunk_size, slots.size(), hashers.size() + 1, produce, consume}.run(
        options.threads);

    Digests digests;
    for (std::size_t i = 0; i < hashers.size(); ++i) digests[options.hashes[i]] = hashers[i].finish();
    return digests;
}

}  // namespace mailcarve
