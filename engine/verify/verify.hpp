#pragma once

#include "engine/casefile/reader.hpp"
#include "engine/scan/carver_set.hpp"

namespace mailcarve {

enum class Verdict : std::uint8_t { agrees, differs, unchecked, missing };

struct VerifyTally {
    std::uint64_t findings_agreeing = 0;
    std::uint64_t findings_differing = 0;
    std::uint64_t findings_unchecked = 0;  ///< their evidence is missing, or something of them cannot be checked
    std::map<Verdict, std::uint64_t> remarks;
};

/// Gets one line, which may hold raw paths. A finding that agrees gets none.
using VerifyListener = std::function<void(Verdict, const std::string&)>;

/// Checks a case against its evidence, which is looked for as find_copies() does. `version` is this program's.
VerifyTally verify_case(const CaseReader& reader, std::span<const std::filesystem::path> evidence,
                        std::string_view version, const CarverSet& carvers, std::vector<std::string> keys,
                        const VerifyListener& listener);

}  // namespace mailcarve
