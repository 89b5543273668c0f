#pragma once

#include <chrono>
#include <string>
#include <string_view>
#include <vector>

#include "engine/casefile/attachment_text.hpp"

namespace mailcarve::extraction {

/// For one attachment, with all that is inside it. docs/search.md states them.
struct ReadingLimits {
    std::uint64_t text = 32 * mebibyte;
    std::uint64_t unpacked = 512 * mebibyte;
    std::size_t files = 10'000;
    std::size_t depth = 8;
    std::chrono::seconds time{120};
};

/// The text of one attachment as it is gathered, and what is left out of it.
class Reading {
public:
    explicit Reading(const ReadingLimits& limits);

    /// Reads a file that lies in the present one. Its name goes before its text, unless it is part of a document.
    void read_inner(std::string_view name, std::string_view bytes, std::string_view charset = {},
                    bool shows_name = true);
    /// Reads the present file, whose kind is known by its content.
    void read(std::string_view bytes, std::string_view charset = {});

    /// UTF-8. It starts on a new line.
    void add(std::string_view text);
    /// What completes a sentence on the present file: "is a picture".
    void leave(std::string_view predicate, bool try_again = false);
    /// Likewise for a file inside it.
    void leave_inner(std::string_view name, std::string_view predicate);

    /// Each says whether the limits allow it, and notes it if they do not.
    bool admit_file();
    bool admit_unpacked(std::uint64_t size);

    std::size_t text_left() const { return limits_.text - text_.size(); }
    std::chrono::seconds time_left() const;

    AttachmentText finish() &&;

private:
    void stop(std::string reason, bool try_again = false);

    ReadingLimits limits_;
    std::chrono::steady_clock::time_point deadline_;
    std::vector<std::string> path_;
    std::string text_;
    std::vector<std::string> reasons_;
    std::optional<std::string> limit_;  ///< the first that was reached; nothing is unpacked after it
    bool is_full_ = false;
    bool try_again_ = false;
    std::size_t files_ = 0;
    std::uint64_t unpacked_ = 0;
};

/// `charset` is what the message declares for the file, if anything. This runs libraries on hostile bytes, so it
/// belongs in a child process.
AttachmentText text_of_file(Bytes file, std::string_view charset = {}, const ReadingLimits& limits = {});

}  // namespace mailcarve::extraction
