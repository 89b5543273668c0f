#pragma once

#include "engine/casefile/database.hpp"

// The record of each run of `verify`.
namespace mailcarve {

namespace verify_result {
constexpr std::string_view agrees = "agrees";
constexpr std::string_view incomplete = "incomplete";  ///< nothing differs, but not everything could be checked
constexpr std::string_view differs = "differs";
constexpr std::string_view missing = "missing";  ///< nothing differs, but some evidence was not found
}  // namespace verify_result

struct Verification {
    std::string ended;  ///< ISO 8601, in UTC
    std::string version;
    std::string result;
    std::uint64_t items = 0;  ///< of evidence, that the case then had
    std::uint64_t agreeing = 0, differing = 0, unchecked = 0;

    std::uint64_t findings() const { return agreeing + differing + unchecked; }
};

/// Throws Error, with the cause, if the case is read-only, is being written, or is of an earlier format, which is left
/// as it is. No CaseReader of the case may be open.
void record_verification(const std::filesystem::path& case_path, const Verification& verification);

/// Oldest first.
std::vector<Verification> select_verifications(const sql::Database& database);

}  // namespace mailcarve
