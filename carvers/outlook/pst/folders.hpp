#pragma once

#include <set>
#include <tuple>

#include "carvers/outlook/pst/rebuilding/loose_blocks.hpp"
#include "carvers/outlook/pst/store.hpp"

namespace mailcarve::pst {

/// Names and places folders, from their own properties or else from their rows in their parents' tables.
class Folders {
public:
    /// `code_page` is that of 8-bit names.
    Folders(const Contents& contents, const LooseBlocks& loose, std::uint32_t code_page);

    const std::string& store_name() const { return store_name_; }
    /// These give positions in list().
    std::optional<std::uint32_t> with_id(std::uint32_t node_id);
    /// The folder that a table of unknown owner belongs to, by the numbers of messages that folders state.
    std::optional<std::uint32_t> with_counts(std::uint64_t table_id, std::uint32_t messages, std::uint32_t unread);
    const std::vector<Folder>& list() const { return list_; }

private:
    struct Known {
        std::optional<std::string> name;
        std::uint32_t parent = 0;
    };

    struct Counted {
        std::uint64_t data_id = 0;
        std::string name;
        std::uint32_t messages = 0, unread = 0;
    };

    std::optional<std::string> name_in(const mapi::PropertyBag& bag) const;
    void add_counts(const LooseFolder& folder);
    void read_store_properties(const LooseBlocks& loose);
    void read_folder(const Node& node);
    /// `owner` is 0 where it is not known.
    void read_hierarchy(std::uint64_t data_id, std::uint64_t subnode_id, std::uint32_t owner);
    bool is_top(std::uint32_t id) const;
    std::optional<std::uint32_t> with_name(const std::string& name);
    FolderRole role_of(std::uint32_t id, const std::string& name) const;
    std::uint32_t position_of(Folder folder);

    const Contents& contents_;
    std::uint32_t code_page_;
    std::string store_name_;
    std::uint32_t top_ = 0, deleted_items_ = 0;
    std::map<std::uint32_t, Known> known_;
    std::vector<Counted> counted_;    ///< by their number of messages
    std::set<std::string> searches_;  ///< the names of search folders, which count messages and hold none
    std::vector<Folder> list_;
    std::map<std::tuple<std::string, FolderRole, bool>, std::uint32_t> positions_;
    std::map<std::uint32_t, std::optional<std::uint32_t>> position_by_id_;
};

}  // namespace mailcarve::pst
