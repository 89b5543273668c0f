#pragma once

#include "engine/mail/decoded.hpp"
#include "engine/mail/part.hpp"

namespace mailcarve {

/// The texts of a message's parts, which together make its body.
class Passages {
public:
    std::size_t size() const { return passages_.size(); }
    bool empty() const { return passages_.empty(); }

    void add(std::string_view text, TextStyle style);
    /// Text that is searched but not shown.
    void add_unseen(std::string_view text);
    /// Makes one passage of those from `first` on, which say the same in different forms.
    void join_alternatives(std::size_t first);

    void finish(DecodedMail& mail);

private:
    struct Passage {
        std::string text;
        std::optional<std::string> html;
    };

    std::vector<Passage> passages_;
    std::string unseen_;
};

}  // namespace mailcarve
