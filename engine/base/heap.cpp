#include "engine/base/heap.hpp"

#include <malloc.h>
#include <sys/mman.h>

#include <atomic>
#include <memory>

#include "engine/base/bytes.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t largest_from_heap = 32 * mebibyte;  // the most that glibc allows
constexpr std::size_t block_size = largest_from_heap - mebibyte;
constexpr std::size_t main_blocks = 6;
constexpr unsigned most_workers = 8;

std::atomic<std::uint32_t> workers_to_prepare = 0;  // a bit for each

/// The heap grows by these blocks, and keeps them when they are freed. Until it is used, they take no memory.
void advise_next_blocks(std::size_t count) {
    constexpr std::size_t page_size = 4 * kibibyte;
    std::vector<std::unique_ptr<void, decltype(&free)>> blocks;
    blocks.reserve(count);
    while (blocks.size() < count && blocks.emplace_back(malloc(block_size), free)) {
        auto* block = static_cast<char*>(blocks.back().get());
        madvise(block - reinterpret_cast<std::uintptr_t>(block) % page_size, block_size + page_size, MADV_HUGEPAGE);
    }
}

}  // namespace

void prefer_huge_pages() {
    // Another allocator, such as a sanitizer's, says no.
    if (mallopt(M_MMAP_THRESHOLD, largest_from_heap) == 0) return;
    mallopt(M_TRIM_THRESHOLD, (main_blocks + 1) * largest_from_heap);
    // Each heap reserves 64 MiB of addresses, which count against `ulimit -v`.
    mallopt(M_ARENA_MAX, most_workers);
    mallopt(M_TOP_PAD, 4 * mebibyte);
    advise_next_blocks(main_blocks);
    workers_to_prepare = (1U << most_workers) - 2;
}

void prepare_worker_heap(unsigned worker) {
    if (worker >= most_workers) return;
    if ((workers_to_prepare.fetch_and(~(1U << worker)) >> worker & 1) != 0) advise_next_blocks(2);
}

}  // namespace mailcarve
