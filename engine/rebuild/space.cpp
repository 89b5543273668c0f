#include "engine/rebuild/space.hpp"

namespace mailcarve {

std::span<const MessageStart> Space::starts_in(Run run) const { return sightings_in(framed, run); }

const MessageStart* Space::start_at(std::uint64_t offset) const {
    const std::span<const MessageStart> found = starts_in({offset, 1});
    return found.empty() ? nullptr : found.data();
}

std::optional<std::uint64_t> Space::recorded_after(std::uint64_t boundary) const {
    const auto found =
        std::ranges::lower_bound(recorded, boundary, {}, [](const RecordedRun& r) { return r.run.end(); });
    if (found == recorded.end() || found->run.offset >= boundary) return std::nullopt;
    return boundary < found->run.end() ? boundary : found->next;
}

Pages::Pages(const Space& space, std::uint64_t cache_size)
    : space_(space), pages_{std::max(space.geometry.size, 16 * kibibyte), space.geometry.origin} {
    cache_.resize(std::min(cache_size, space.source.size()) / pages_.size + 2);
}

Pages::View Pages::view(Run run) {
    if (run.end() > pages_.next_boundary(run.offset)) {
        const auto bytes = std::make_shared<const Buffer>(space_.source.read(run));
        return {bytes, as_text(*bytes)};
    }
    const std::uint64_t offset = run.offset - std::min(run.offset, pages_.phase(run.offset));
    Page& page = cache_[(offset / pages_.size) % cache_.size()];
    if (!page.bytes || page.offset != offset) {
        const Run whole = run_between(offset, pages_.next_boundary(offset));
        page = {offset, std::make_shared<const Buffer>(space_.source.read(whole))};
    }
    return {page.bytes, as_text(slice(*page.bytes, run.offset - offset, run.length))};
}

}  // namespace mailcarve
