#pragma once

#include <memory>

#include "engine/base/source.hpp"

namespace mailcarve {

/// Stretches of other sources, each at an offset of its own. What lies between them is zeros.
class JoinedSource final : public ByteSource {
public:
    /// `offset` is not less than size().
    void add(std::uint64_t offset, std::shared_ptr<const ByteSource> source, Run run);

    std::uint64_t size() const override { return pieces_.empty() ? 0 : pieces_.back().here().end(); }
    void read_into(std::uint64_t offset, std::span<std::uint8_t> out) const override;

private:
    struct Piece {
        std::uint64_t offset;
        std::shared_ptr<const ByteSource> source;
        Run run;

        Run here() const { return {offset, run.length}; }
    };

    std::vector<Piece> pieces_;
};

/// The bytes of those runs, end to end.
std::shared_ptr<const ByteSource> join_runs(const std::shared_ptr<const ByteSource>& source, std::span<const Run> runs);
std::shared_ptr<const ByteSource> join_sources(std::span<const std::shared_ptr<const ByteSource>> sources);

/// Where in the joined bytes of `runs` the members of `set` come to lie.
Runs positions_in(std::span<const Run> runs, const RunSet& set);

}  // namespace mailcarve
