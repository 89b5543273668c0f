#pragma once

#include <map>
#include <string>

#include "carvers/outlook/pst/page.hpp"
#include "engine/base/run.hpp"

namespace mailcarve::test {

/// The lowest layer of PstBuilder: blocks, pages and the header. It only appends, so all that is replaced stays behind.
class PstBlocks {
public:
    PstBlocks(pst::Variant variant, pst::Encoding encoding, std::uint64_t first_id);

    pst::Variant variant() const { return variant_; }
    const std::string& bytes() const { return bytes_; }
    const Runs& pages() const { return pages_; }
    Run run_of(std::uint64_t id) const;
    /// Those blocks, and all that they list.
    std::vector<std::uint64_t> blocks_below(std::vector<std::uint64_t> ids) const;
    /// Of the data in them.
    std::uint64_t data_size_below(std::uint64_t id) const;

    /// These give the id of the topmost block, or 0 if there is nothing to write.
    std::uint64_t add_data(std::string_view data);
    std::uint64_t add_data_blocks(const std::vector<std::string>& blocks);
    std::uint64_t add_subnodes(std::vector<pst::Node> nodes);
    /// Writes both trees and the header.
    void commit(const std::map<std::uint32_t, pst::Node>& nodes);

private:
    struct Written {
        std::uint64_t offset = 0;
        unsigned size = 0, inflated_size = 0;
        std::vector<std::uint64_t> listed;
    };

    std::string wide(std::uint64_t value) const;
    std::string trailer(const std::string& opening, std::uint16_t signature, std::string_view covered,
                        std::uint64_t id) const;
    std::uint64_t place(unsigned length, unsigned alignment);
    std::uint64_t add_block(std::string data, const std::vector<std::uint64_t>* listed = nullptr);
    std::uint64_t add_data_list(unsigned level, const std::vector<std::uint64_t>& ids);
    pst::PageLink add_tree(pst::Tree tree, std::vector<std::string> entries);
    void write_header(pst::PageLink nodes, pst::PageLink blocks);

    pst::Variant variant_;
    pst::Encoding encoding_;
    pst::Geometry geometry_;
    std::uint64_t next_id_, next_page_id_;
    std::string bytes_;
    std::map<std::uint64_t, Written> written_;
    Runs pages_;
};

}  // namespace mailcarve::test
