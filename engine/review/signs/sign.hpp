#pragma once

#include "engine/casefile/stored.hpp"

// Signs of tampering: observations, never verdicts. docs/signs.md says how often each occurs in ordinary mail.
namespace mailcarve {

namespace sign_kind {
constexpr std::string_view dkim_body = "dkim-body", received_backwards = "received-backwards",
                           date_apart = "date-apart", two_bodies = "two-bodies", missing_parent = "missing-parent",
                           index_disagrees = "index-disagrees";
constexpr std::string_view all[] = {dkim_body,  received_backwards, date_apart,
                                    two_bodies, missing_parent,     index_disagrees};
}  // namespace sign_kind

/// Bytes that an observation rests on.
struct SignPlace {
    std::string what;           ///< "the Date header"
    std::optional<Run> stored;  ///< in the stored message, framing included; none for an index record
    std::string evidence;       ///< the item that `runs` count in
    Runs runs;                  ///< none where the message was unpacked or assembled
};

struct Sign {
    std::string_view kind;
    std::string observation;  ///< whole sentences
    std::vector<SignPlace> places;
    std::optional<std::int64_t> other;  ///< the finding that it was compared with
};

/// What brings such a sign about in mail that nobody has tampered with.
std::string_view innocent_causes(std::string_view kind);

/// The headers of a finding that has its content, and where they lie.
class PlacedHeaders {
public:
    explicit PlacedHeaders(const Finding& finding);

    const Headers& headers() const { return headers_; }
    /// The first of that name.
    const Headers::Field* find(std::string_view name) const;
    SignPlace place_of(const Headers::Field& field, std::string what) const;
    SignPlace place_of(Run stored, std::string what) const;
    Run body() const;

private:
    const Finding& finding_;
    Headers headers_;
};

}  // namespace mailcarve
