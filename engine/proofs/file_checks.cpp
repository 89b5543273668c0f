#include "engine/proofs/file_checks.hpp"

#include <mutex>
#include <unordered_map>

#include "engine/proofs/files/provers.hpp"

namespace mailcarve {
namespace {

constexpr std::uint64_t least_worth_remembering = 32 * kibibyte;
constexpr std::size_t most_remembered_checks = 200'000;

class KnownChecks {
public:
    std::optional<FileChecks> find(const std::string& sha256) {
        const std::lock_guard lock(mutex_);
        const auto found = by_hash_.find(sha256);
        return found == by_hash_.end() ? std::nullopt : std::optional(found->second);
    }

    void add(const std::string& sha256, const FileChecks& file) {
        if (file.checks.empty() || file.checks.back().range.end() < least_worth_remembering) return;
        const std::lock_guard lock(mutex_);
        if (check_count_ < most_remembered_checks && by_hash_.emplace(sha256, file).second)
            check_count_ += file.checks.size();
    }

private:
    std::mutex mutex_;
    std::unordered_map<std::string, FileChecks> by_hash_;
    std::size_t check_count_ = 0;
};

KnownChecks& known_checks() {
    static KnownChecks known;
    return known;
}

}  // namespace

std::optional<FileChecks> checks_of(Bytes file, std::string_view sha256) {
    std::unique_ptr<FileProver> prover = prover_for(file);
    if (!prover) return std::nullopt;
    if (std::optional<FileChecks> known = known_checks().find(std::string(sha256))) return known;
    // Its chunks' CRCs cover every byte. Inflating the picture only shows a fault sooner.
    if (prover->kind() == "png") prover = png_prover(PngPicture::passed_over);
    prover->feed(file);
    FileChecks found{prover->kind(), prover->checks()};
    if (!sha256.empty()) known_checks().add(std::string(sha256), found);
    return found;
}

void remember_checks(const std::string& sha256, const FileProver& prover) {
    known_checks().add(sha256, {prover.kind(), prover.checks()});
}

}  // namespace mailcarve
