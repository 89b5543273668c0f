#include "engine/images/digests.hpp"

#include "engine/base/parallel.hpp"

namespace mailcarve {

Digests digests_of(const ByteSource& source, const std::set<std::string>& algorithms,
                   const std::function<void(std::uint64_t)>& progress) {
    constexpr std::uint64_t chunk_size = 2 * mebibyte;
    constexpr unsigned most_readers = 8;
    if (algorithms.empty()) return {};
    std::vector<Hasher> hashers(algorithms.begin(), algorithms.end());
    const std::size_t chunks = (source.size() + chunk_size - 1) / chunk_size;
    const unsigned threads = chunks > 1 ? std::min(usable_cores(), most_readers) : 1;
    std::vector<Buffer> slots(threads + 2);
    const auto produce = [&](std::size_t chunk, unsigned /*worker*/) {
        slots[chunk % slots.size()] = source.read({chunk * chunk_size, chunk_size});
    };
    const auto consume = [&](std::size_t chunk, std::size_t hasher) {
        hashers[hasher].update(slots[chunk % slots.size()]);
        if (hasher == 0) progress(chunk * chunk_size);
    };
    Pipeline{chunks, slots.size(), hashers.size(), produce, consume}.run(threads);
    Digests digests;
    auto hasher = hashers.begin();
    for (const std::string& algorithm : algorithms) digests[algorithm] = (hasher++)->finish();
    return digests;
}

std::string sha256_of_runs(const ByteSource& source, const Runs& runs) {
    Hasher hasher("sha256");
    for (const Run& run : runs) {
        for (std::uint64_t at = run.offset; at < run.end(); at += mebibyte)
            hasher.update(source.read({at, std::min(mebibyte, run.end() - at)}));
    }
    return hasher.finish();
}

}  // namespace mailcarve
