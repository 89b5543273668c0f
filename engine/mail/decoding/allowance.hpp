#pragma once

#include <optional>
#include <vector>

#include "engine/base/finding.hpp"
#include "engine/base/limits.hpp"
#include "engine/mail/encryption.hpp"

namespace mailcarve {

/// Keeps the decoding of one message within the limits, and notes what was not read.
class DecodingAllowance {
public:
    explicit DecodingAllowance(std::vector<Anomaly>& anomalies) : anomalies_(anomalies) {}

    /// Only the first of each code is kept.
    void note(std::string_view code, std::string detail);
    void note(std::optional<HiddenContent> hidden);

    /// Counts one more part, and says whether it is within the limit.
    bool admit_part();
    std::size_t parts_left() const { return limits::mime_parts - std::min(parts_, limits::mime_parts); }
    /// Every level reads the bytes of those inside it once more.
    bool admit_level(std::size_t depth, std::size_t size);
    /// As much of it as the limit on text still allows, cut after a line where there is one.
    std::string_view admit_text(std::string_view text);

private:
    std::vector<Anomaly>& anomalies_;
    std::size_t parts_ = 0;
    std::uint64_t work_ = 0;
    std::size_t text_left_ = limits::text_size;
};

}  // namespace mailcarve
