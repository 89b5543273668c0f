#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string_view>

// The step after a scan that makes all of a case searchable.
namespace mailcarve::extraction {

/// What to do about the work of earlier versions and earlier runs.
enum class OlderCase : std::uint8_t {
    leave,             ///< a case with an earlier version's findings is not changed
    read_attachments,  ///< theirs are read too
    catch_up,  ///< their words are indexed anew as well, and what failed for lack of time or a program is tried again
};

struct IndexingOptions {
    unsigned threads = 1;
    OlderCase older = OlderCase::catch_up;
    /// May throw, to stop. What was committed by then stays.
    std::function<void(std::string_view step, std::uint64_t done, std::uint64_t total)> progress;
};

struct IndexingTally {
    std::uint64_t renewed = 0;  ///< findings
    std::uint64_t files = 0;    ///< distinct attachments
    std::uint64_t unread = 0;   ///< those of them that were not read, or only in part
};

/// Reads each distinct attachment that has no text yet. A case with nothing to do is not changed. No other thread may
/// be running, and the case may not be open in this process.
IndexingTally index_case(const std::filesystem::path& path, const IndexingOptions& options);

}  // namespace mailcarve::extraction
