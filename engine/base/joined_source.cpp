#include "engine/base/joined_source.hpp"

namespace mailcarve {

void JoinedSource::add(std::uint64_t offset, std::shared_ptr<const ByteSource> source, Run run) {
    pieces_.push_back({offset, std::move(source), run});
}

void JoinedSource::read_into(std::uint64_t offset, std::span<std::uint8_t> out) const {
    const Run wanted{offset, out.size()};
    std::size_t filled = 0;
    auto piece = std::ranges::upper_bound(pieces_, offset, {}, [](const Piece& p) { return p.here().end(); });
    for (; piece != pieces_.end() && piece->offset < wanted.end(); ++piece) {
        const Run part = intersection(piece->here(), wanted);
        const std::size_t at = part.offset - offset;
        std::ranges::fill(out.subspan(filled, at - filled), 0);
        piece->source->read_into(piece->run.offset + part.offset - piece->offset, out.subspan(at, part.length));
        filled = at + part.length;
    }
    std::ranges::fill(out.subspan(filled), 0);
}

std::shared_ptr<const ByteSource> join_runs(const std::shared_ptr<const ByteSource>& source,
                                            std::span<const Run> runs) {
    auto joined = std::make_shared<JoinedSource>();
    for (const Run& run : runs) joined->add(joined->size(), source, run);
    return joined;
}

std::shared_ptr<const ByteSource> join_sources(std::span<const std::shared_ptr<const ByteSource>> sources) {
    auto joined = std::make_shared<JoinedSource>();
    for (const auto& source : sources) joined->add(joined->size(), source, {0, source->size()});
    return joined;
}

Runs positions_in(std::span<const Run> runs, const RunSet& set) {
    Runs positions;
    std::uint64_t position = 0;
    for (const Run& run : runs) {
        const RunSet shared = set.within(run);
        for (const Run& part : shared.runs()) append(positions, {position + part.offset - run.offset, part.length});
        position += run.length;
    }
    return positions;
}

}  // namespace mailcarve
