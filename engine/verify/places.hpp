#pragma once

#include "engine/layers/replay.hpp"
#include "engine/verify/verify.hpp"

namespace mailcarve {

/// Checks that bytes lie where a case says they do.
class PlaceChecker {
public:
    using Media = std::shared_ptr<const ByteSource>;

    explicit PlaceChecker(std::vector<std::string> keys) : replay_(std::move(keys)) {}

    void check(const Finding& finding, const Media& evidence, const VerifyListener& say);
    void check(const DetachedFile& found, const Attachment& attachment, const Media& evidence,
               const VerifyListener& say);

private:
    /// None if a run lies past the end.
    std::optional<std::string> hash_of(const Media& evidence, const Runs& runs);
    void check_layers(const Place& place, const std::string& sha256, const Media& evidence, const VerifyListener& say);

    Replay replay_;
    /// All the findings in one layer have the same runs.
    std::tuple<Media, Runs, std::string> last_hash_;
};

}  // namespace mailcarve
