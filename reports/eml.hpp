#pragma once

#include "engine/casefile/reader.hpp"

namespace mailcarve {

struct ExportCounts {
    std::uint64_t written = 0;
    std::uint64_t index_only = 0;  ///< left out, having no message
};

/// Writes ID.eml for each message, making `folder` if need be. If one of the names is taken, it throws Error before
/// writing any.
ExportCounts export_eml(const CaseReader& reader, const std::filesystem::path& folder);

}  // namespace mailcarve
