#pragma once

#include <mutex>

#include "engine/proofs/file_prover.hpp"
#include "engine/rebuild/attachments/base64_blocks.hpp"
#include "engine/rebuild/attachments/part_openings.hpp"

// Follows one base64 attachment to its end. The lines' width rules out most blocks, and the file's own checks the rest.
namespace mailcarve {

constexpr std::string_view attachment_copy_kind = "attachment-copy";

/// An attachment as far as a block boundary.
struct AttachmentStart {
    std::uint64_t offset = 0;  ///< of its first byte
    std::string text;
    std::uint64_t boundary = 0;
    std::vector<std::string> delimiters;  ///< of the multiparts that it may lie in; one of them must follow it
};

/// One way in which it goes on from the boundary.
struct AttachmentWay {
    Runs runs;                     ///< whole blocks, with nothing but its lines
    std::uint64_t last_block = 0;  ///< in which it ends
    Bits odds = 0;
    std::uint32_t content = 0;  ///< the same for copies
    std::string_view proof;     ///< the kind of prover that confirms every join, if one does
};

struct AttachmentWays {
    std::vector<AttachmentWay> whole;
    AttachmentWay sure;  ///< what is left if there is no such way; it has no last block
    std::size_t period = 1;
    bool ran_out = false;  ///< of budget
};

/// Shared by the threads of a rebuild.
class AttachmentSearch {
public:
    AttachmentSearch(const Space& space, const RunSet& free, ProofsOff off, unsigned threads)
        : space_(space), free_(free), off_(std::move(off)), threads_(threads) {}

    /// Call it when `free` has changed, and before any search with jumps.
    void begin_round();

    /// None if the text is not base64 in lines of one width. Without `jumps`, only straight ahead.
    std::optional<AttachmentWays> follow(const AttachmentStart& start, bool jumps) const;

    /// Where another copy of an attachment shows this join, if one does.
    std::optional<std::uint64_t> copy_of(const Join& join) const {
        return blocks_ ? blocks_->copy_joining(join.from, join.to) : std::nullopt;
    }
    /// Null before the first round.
    const PartOpenings* openings() const { return openings_ ? &*openings_ : nullptr; }

private:
    using Key = std::tuple<std::uint64_t, std::uint64_t, std::vector<std::string>>;
    struct Searched {
        std::mutex searching;
        std::optional<AttachmentWays> ways;
    };

    Searched& entry_for(const AttachmentStart& start) const;

    const Space& space_;
    const RunSet& free_;
    ProofsOff off_;
    unsigned threads_;
    std::optional<Base64Blocks> blocks_;
    std::optional<PartOpenings> openings_;
    mutable std::mutex mutex_;
    mutable std::set<std::uint64_t> unsettled_openings_;
    mutable std::map<Key, Searched> known_;
};

}  // namespace mailcarve
