#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "engine/base/hash.hpp"
#include "engine/mail/headers/headers.hpp"

// The body hash of a DKIM or ARC signature (RFC 6376, sections 3.4 and 3.7). The signature itself is not checked.
namespace mailcarve {

constexpr std::string_view dkim_body_kind = "dkim-body";

class DkimBody {
public:
    DkimBody() = default;
    explicit DkimBody(const Headers& headers);

    bool has_hash() const { return !forms_.empty(); }
    /// The body as it was sent. Lines end in CRLF, which no piece may cut in two.
    void feed(std::string_view text);

    struct Match {
        bool is_whole = false;
        std::uint64_t lines = 0;  ///< how many of the body's first lines the hash covers in full, unless it is whole
    };
    /// Of the hashes that hold if the body ends here, the one that covers most.
    std::optional<Match> best_match() const;

private:
    struct Signature {
        std::size_t form = 0;
        std::string digest;
        std::optional<std::uint64_t> length;
    };

    /// The body in one canonical form, under one algorithm. All signatures that ask for it share it.
    class Form {
    public:
        Form(bool relaxed, std::string_view algorithm) : relaxed_(relaxed), algorithm_(algorithm), hasher_(algorithm) {}

        bool is(bool relaxed, std::string_view algorithm) const {
            return relaxed == relaxed_ && algorithm == algorithm_;
        }
        void stop_at(std::uint64_t length) { stops_[length]; }
        void feed(std::string_view text);
        void end();
        std::optional<Match> match(const Signature& signature) const;

    private:
        struct Stop {
            std::string digest;
            std::uint64_t lines = 0;
        };

        std::string with_blanks_reduced(std::string_view text);
        void hash(std::string_view text);

        bool relaxed_;
        std::string_view algorithm_;
        Hasher hasher_;
        std::map<std::uint64_t, Stop> stops_;  ///< at each `l=`
        std::uint64_t length_ = 0;
        std::uint64_t lines_ = 0;           ///< counted only while a stop lies ahead
        std::uint64_t held_line_ends_ = 0;  ///< those at the body's end do not count
        bool holds_blank_ = false;          ///< nor do blanks at a line's end, in the relaxed form
    };

    void add_signature(std::string_view value, bool is_arc, std::vector<Signature>& signatures);

    std::shared_ptr<const std::vector<Signature>> signatures_;
    std::vector<Form> forms_;
};

}  // namespace mailcarve
