#include "engine/scan/pass.hpp"

#include <cstring>

#include "engine/base/parallel.hpp"

namespace mailcarve {
namespace {

constexpr std::uint64_t chunk_size = 2 * mebibyte;
/// A piece is searched while the processor's cache still holds it.
constexpr std::uint64_t piece_size = 128 * kibibyte;
constexpr std::size_t most_slots = 48;
constexpr std::uint64_t chunks_per_thread_between_rests = 64;

struct Slot {
    Buffer buffer;
    Bytes owned;
    Sightings found;
};

class Pass {
public:
    Pass(const ByteSource& source, const RunSet& wanted, const SignatureSearch& search, const PassOptions& options)
        : source_(source),
          wanted_(wanted),
          search_(search),
          options_(options),
          hashers_(options.hashes.begin(), options.hashes.end()),
          slots_(std::min<std::size_t>(options.threads + 2, most_slots)),
          scratch_(options.threads) {
        for (std::size_t i = 0; i < options.start.hashes.size(); ++i) hashers_.at(i).restore(options.start.hashes[i]);
    }

    Digests run() {
        const std::uint64_t leg_size = chunk_size * chunks_per_thread_between_rests * options_.threads;
        for (std::uint64_t at = options_.start.offset; at < source_.size(); at += leg_size) {
            const Run leg = intersection({at, leg_size}, {0, source_.size()});
            run_leg(leg);
            // A hash can be saved only between its blocks, so the last few bytes are left to be read again.
            if (leg.length % sector_size != 0) break;
            PassState state{leg.end()};
            for (const Hasher& hasher : hashers_) state.hashes.push_back(hasher.state());
            options_.on_rest(state);
        }
        Digests digests;
        for (std::size_t i = 0; i < hashers_.size(); ++i) digests[options_.hashes[i]] = hashers_[i].finish();
        return digests;
    }

private:
    void run_leg(Run leg) {
        const auto chunk_of = [&](std::size_t item) {
            return intersection({leg.offset + item * chunk_size, chunk_size}, leg);
        };
        const auto produce = [&](std::size_t item, unsigned worker) {
            Slot& slot = slots_[item % slots_.size()];
            slot.found = {};
            if (!hashers_.empty()) {
                slot.owned = read_and_search(chunk_of(item), slot.buffer, slot.found);
            } else if (wanted_.overlaps(chunk_of(item))) {
                read_and_search(chunk_of(item), scratch_[worker], slot.found);
            }
        };
        const auto consume = [&](std::size_t item, std::size_t consumer) {
            const Slot& slot = slots_[item % slots_.size()];
            if (consumer == 0) {
                options_.on_chunk(chunk_of(item), slot.found);
            } else {
                hashers_[consumer - 1].update(slot.owned);
            }
        };
        Pipeline{(leg.length + chunk_size - 1) / chunk_size, slots_.size(), hashers_.size() + 1, produce, consume}.run(
            options_.threads);
    }

    /// Gives the chunk's bytes if they are to be hashed. Otherwise the buffer holds one piece at a time.
    Bytes read_and_search(Run chunk, Buffer& buffer, Sightings& found) const {
        const bool keeps = !hashers_.empty();
        const bool is_wanted = wanted_.overlaps(chunk);
        const Run window = is_wanted ? with_reach(chunk, source_.size()) : chunk;
        buffer.resize(std::min(window.length, keeps ? window.length : piece_size + 3 * Hit::reach));
        Run held{window.offset, 0};
        std::uint64_t searched = chunk.offset;
        for (std::uint64_t end = chunk.offset + piece_size; held.end() < window.end(); end += piece_size) {
            if (!keeps && held.length > 0) {
                const Run kept = run_between(searched - Hit::reach, held.end());
                std::memmove(buffer.data(), &buffer[kept.offset - held.offset], kept.length);
                held = kept;
            }
            const bool is_last = end >= chunk.end();
            const Run fresh = run_between(held.end(), is_last ? window.end() : end);
            source_.read_into(fresh.offset, std::span(buffer).subspan(held.length, fresh.length));
            held.length += fresh.length;

            const Run owned = run_between(searched, is_last ? chunk.end() : end - Hit::reach);
            const Run seen = intersection(with_reach(owned, source_.size()), held);
            if (is_wanted)
                search_.search(slice(buffer, seen.offset - held.offset, seen.length), seen.offset, owned, found);
            searched = owned.end();
        }
        return keeps ? slice(buffer, chunk.offset - window.offset, chunk.length) : Bytes();
    }

    const ByteSource& source_;
    const RunSet& wanted_;
    const SignatureSearch& search_;
    const PassOptions& options_;
    std::vector<Hasher> hashers_;
    std::vector<Slot> slots_;
    std::vector<Buffer> scratch_;  // by worker
};

}  // namespace

Digests run_pass(const ByteSource& source, const RunSet& wanted, const SignatureSearch& search,
                 const PassOptions& options) {
    return Pass(source, wanted, search, options).run();
}

}  // namespace mailcarve
