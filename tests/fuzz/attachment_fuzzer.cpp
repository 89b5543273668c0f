// The input is an attached file. One prover gets it whole, and another in pieces, being copied as a search would.
#include "engine/proofs/file_prover.hpp"
#include "tests/fuzz/harness.hpp"

namespace mailcarve::fuzz {
namespace {

void require_sound_results(const FileProver& prover, std::uint64_t fed) {
    const Standing standing = prover.standing();
    require(standing.confirmed <= fed, "only bytes that were fed are confirmed");
    require(!standing.is_contradicted || !standing.is_finished, "a contradicted file is not finished");
    std::uint64_t end = 0;
    for (const FileCheck& check : prover.checks()) {
        require_within(check.range, fed);
        require(check.range.offset >= end, "checks are in order");
        end = check.range.end();
    }
}

}  // namespace

void run_target(Bytes input) {
    const std::unique_ptr<FileProver> whole = prover_for(input);
    if (!whole) return;
    std::unique_ptr<FileProver> pieced = whole->copy();
    whole->feed(input);
    require_sound_results(*whole, input.size());
    for (std::size_t at = 0, length = 1; at < input.size(); at += length++) {
        const Bytes piece = slice(input, at, length);
        pieced = pieced->copy();
        pieced->feed(Buffer(piece.begin(), piece.end()));
    }
    require_sound_results(*pieced, input.size());
}

}  // namespace mailcarve::fuzz
