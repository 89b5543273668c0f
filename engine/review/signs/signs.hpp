#pragma once

#include <span>
#include <unordered_map>

#include "engine/casefile/reader.hpp"
#include "engine/review/replies.hpp"
#include "engine/review/signs/sign.hpp"

namespace mailcarve {

/// Works out a case's signs when they are asked for, so a scan pays nothing for them and older cases have them too.
class SignFinder {
public:
    /// Reads every finding's Message-ID. `reader` must outlive it. Times are given in `zone`.
    SignFinder(const CaseReader& reader, std::optional<TimeZone> zone);

    /// `stored` has its content. It is compared with the whole case.
    std::vector<Sign> signs_of(const StoredFinding& stored) const;

private:
    struct Holder {
        std::string message_id;  ///< without brackets or white space
        Integrity integrity = Integrity::verified;
        std::string content;  ///< the same for exact copies
        std::int64_t id = 0;

        auto operator<=>(const Holder&) const = default;
    };

    /// Hashes of what a message says, whatever its encoding, charset and line breaks.
    struct Gist {
        std::uint64_t text = 0;
        std::optional<std::uint64_t> forms;  ///< of all its alternatives; none if it was assembled
        std::optional<std::uint64_t> files;  ///< none if some are not in the message
    };

    /// The soundest first.
    std::span<const Holder> holders_of(std::string_view message_id) const;
    const Gist& gist_of(std::int64_t id) const;
    void add_two_bodies(const StoredFinding& stored, const PlacedHeaders& message, std::vector<Sign>& signs) const;
    bool may_answer_mail_with_no_id(std::int64_t id) const;
    void add_missing_parent(std::int64_t id, const PlacedHeaders& message, std::vector<Sign>& signs) const;

    const CaseReader& reader_;
    std::optional<TimeZone> zone_;
    std::vector<Holder> holders_;  ///< sorted
    mutable std::unordered_map<std::int64_t, Gist> gists_;
    mutable std::optional<Replies> presumed_;
};

}  // namespace mailcarve
