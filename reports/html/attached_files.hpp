#pragma once

#include <map>

#include "engine/casefile/reader.hpp"
#include "reports/fields.hpp"
#include "reports/html/block_writer.hpp"

namespace mailcarve::html {

/// Writes the bytes of attachments, and the text that was read from them: once, however often a file was sent.
class AttachedFiles {
public:
    /// A file that would take more than is left of `room` is left out.
    AttachedFiles(const CaseReader& reader, BlockWriter& blocks, std::uint64_t room)
        : reader_(reader), blocks_(blocks), room_(room) {}

    /// Lists in `json` the attachments of a finding that has its content. `described` has a field for each.
    void add(const StoredFinding& stored, const Section& described, JsonWriter& json);

    std::uint64_t left_out() const { return left_out_; }

private:
    struct Written {
        std::optional<std::string> block, text_block;
        std::vector<std::string> notes;  ///< what the report lacks of it
    };

    /// `decoded` is filled when bytes are first needed.
    const Written& write_once(const StoredFinding& stored, const Attachment& file, std::vector<Attachment>& decoded);

    const CaseReader& reader_;
    BlockWriter& blocks_;
    std::uint64_t room_;
    std::uint64_t left_out_ = 0;
    std::map<std::string, Written> written_;  ///< by SHA-256
};

}  // namespace mailcarve::html
