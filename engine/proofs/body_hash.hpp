#pragma once

#include <string>
#include <vector>

#include "engine/proofs/content_md5.hpp"
#include "engine/proofs/dkim.hpp"
#include "engine/proofs/file_prover.hpp"

// The hashes of its own body that a message's headers carry. docs/proofs.md describes them.
namespace mailcarve {

enum class BodyHash : std::uint8_t {
    absent,
    holds,
    holds_in_part,  ///< the signature's `l=` leaves the end of the body out
    fails,          ///< no sign of damage by itself: a list that adds a footer breaks the hash
};

/// Is fed a body as a mailbox stores it, in pieces of any size, and undoes what mailboxes do: other line ends, quoting
/// of any dialect, and a closing blank line. It can be copied, so that a search can try many continuations.
class BodyProver {
public:
    /// Reads the headers that `message` opens with. It has then been fed none of the body.
    explicit BodyProver(std::string_view message, const ProofsOff& off = {});
    BodyProver(std::string_view message, const Headers& headers, const ProofsOff& off = {});

    /// Whether the headers carry a hash. If not, feeding costs nothing.
    bool has_hash() const { return !readings_.empty(); }
    /// In the message that it was made from.
    std::size_t body_offset() const { return body_offset_; }

    void feed(std::string_view stored);

    /// Were the body to end here. One hash that holds is enough. Feeding may go on afterwards.
    BodyHash result() const;
    BodyHash dkim_result() const;
    BodyHash md5_result() const;
    std::optional<DkimBody::Match> dkim_match() const;

private:
    /// The body as it was sent, if the mailbox is of one of these dialects. They part at the first line that they read
    /// differently, so most bodies are hashed once.
    struct Reading {
        unsigned dialects = 0;
        DkimBody dkim;
        ContentMd5 md5;
    };

    void take(std::string_view text, bool ends_line, std::string& out);
    void take_opening(std::string_view opening, std::size_t depth, std::string& out);
    void pass_on(std::string& text);
    std::vector<Reading> ended() const;

    std::vector<Reading> readings_;
    std::size_t body_offset_ = 0;
    bool cr_ends_lines_ = false;  ///< elsewhere a lone CR is part of the text, as it was for the signer
    std::size_t line_end_crs_ = 1;
    std::size_t held_crs_ = 0;  ///< the last bytes fed, which may yet be part of a line end
    std::string opening_;       ///< of a line that may yet turn out to be quoted
    bool is_in_opening_ = true;
};

BodyHash check_body_hash(std::string_view stored_message_without_its_separator, const ProofsOff& off = {});

}  // namespace mailcarve
