#include "engine/mail/decoding/allowance.hpp"

#include <algorithm>
#include <utility>

namespace mailcarve {

void DecodingAllowance::note(std::string_view code, std::string detail) {
    if (std::ranges::count(anomalies_, code, &Anomaly::code) > 0) return;
    anomalies_.push_back({std::string(code), 0, std::move(detail)});
}

void DecodingAllowance::note(std::optional<HiddenContent> hidden) {
    if (hidden) note(hidden->code, std::move(hidden->detail));
}

bool DecodingAllowance::admit_part() {
    if (++parts_ <= limits::mime_parts) return true;
    note("too-many-parts", "only the first " + std::to_string(limits::mime_parts) + " parts were decoded");
    return false;
}

bool DecodingAllowance::admit_level(std::size_t depth, std::size_t size) {
    work_ += size;
    if (depth < limits::mime_depth && work_ <= limits::mime_work) return true;
    note("nested-too-deep", "parts below level " + std::to_string(depth) + " were not decoded");
    return false;
}

std::string_view DecodingAllowance::admit_text(std::string_view text) {
    if (text.size() <= text_left_) {
        text_left_ -= text.size();
        return text;
    }
    note("text-too-long", "text past " + std::to_string(limits::text_size) + " bytes was not decoded");
    text = text.substr(0, std::exchange(text_left_, 0));
    return text.substr(0, std::min(text.find_last_of("\r\n"), text.size()));
}

}  // namespace mailcarve
