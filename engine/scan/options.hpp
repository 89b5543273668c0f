#pragma once

#include <chrono>
#include <filesystem>
#include <functional>

#include "engine/proofs/file_prover.hpp"
#include "engine/scan/search.hpp"

namespace mailcarve {

enum class Scope : std::uint8_t { all, allocated, unallocated };

struct RecoverOptions {
    Scope scope = Scope::all;
    bool use_file_systems = true;
    unsigned threads = 1;
    std::vector<std::string> hashes;
    std::vector<std::string> keys;       ///< for encrypted volumes; never written anywhere
    std::filesystem::path spool_folder;  ///< where archives are unpacked to
    ProofsOff proofs_off;                ///< not to be used in rebuilding
    /// About how much reading an interruption may cost.
    std::chrono::seconds checkpoint_interval{10};

    /// How far a step has come, in its own unit; bytes where `in_bytes`. May be called from any thread, one at a time.
    /// What it throws ends the scan.
    std::function<void(std::string_view step, std::uint64_t done, std::uint64_t total, bool in_bytes)> progress =
        [](auto&&...) {};
    std::function<void(const std::string& text)> warn = [](const std::string&) {};
};

/// What every step of a scan works with.
struct Tools {
    const CarverSet& carvers;
    const SignatureSearch& search;
    const RecoverOptions& options;
};

}  // namespace mailcarve
