#pragma once

#include "engine/mail/decoded.hpp"
#include "engine/mail/part.hpp"

namespace mailcarve {

/// The texts of a message's parts, which together make its body.
class Passages {
public:
    /// `keeps_bodies` is for DecodedMail::bodies.
    explicit Passages(bool keeps_bodies = false) : keeps_bodies_(keeps_bodies) {}

    std::size_t size() const { return passages_.size(); }
    bool empty() const { return passages_.empty(); }
    std::string_view text_at(std::size_t position) const { return passages_[position].text; }

    void add(std::string_view text, TextStyle style);
    /// Text that is searched, but that no mail program shows.
    void add_unseen(std::string_view text);
    /// Makes one passage of those from `first` on, which say the same in different forms.
    void join_alternatives(std::size_t first);

    void finish(DecodedMail& mail);

private:
    struct Passage {
        std::string text;
        std::optional<std::string> html;
        std::vector<Body> forms;
    };

    void add_to_unseen(std::string_view text);

    std::vector<Passage> passages_;
    std::string unseen_;
    bool keeps_bodies_;
    std::string between_parts_;
};

}  // namespace mailcarve
