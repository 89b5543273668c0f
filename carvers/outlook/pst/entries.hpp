#pragma once

#include "carvers/outlook/pst/rebuilding/loose_blocks.hpp"
#include "carvers/outlook/pst/store.hpp"

namespace mailcarve::pst {

/// A top-level item of any kind, while its store is listed.
struct Entry {
    ListedMessage listed;
    std::uint32_t parent = 0;
    Marks marks;
    std::optional<std::string> other_kind;  ///< if it is not mail
    std::size_t attached_mail = 0;
    bool is_readable = false;
    bool has_row = false;    ///< no page places it, and a row of a folder's table is taken for its own
    bool is_hidden = false;  ///< from the user, as settings are
    bool is_blank = false;   ///< as Outlook stores a message before anything is typed

    bool is_current() const { return listed.tie == Tie::node_tree; }
};

struct Entries {
    std::vector<Entry> all;
    std::vector<Marks> embedded;  ///< of the messages within them
    std::vector<std::uint64_t> attachment_marks;
    mapi::AddressBook addresses;
    std::map<std::uint32_t, std::size_t> code_pages;  ///< how many state each

    /// That of the store's own 8-bit text, which states none. 0 if no item does.
    std::uint32_t commonest_code_page() const;
};

/// Those of the current node tree, and then what the loose blocks add. `reach` grows by the blocks of the latter.
Entries find_entries(const Contents& contents, const LooseBlocks& loose, Reach& reach);

}  // namespace mailcarve::pst
