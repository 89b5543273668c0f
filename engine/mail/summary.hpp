#pragma once

#include <optional>
#include <string>

#include "engine/base/bytes.hpp"

namespace mailcarve {

/// A message's main headers, decoded.
struct MailSummary {
    std::optional<std::string> subject, from, to, message_id;
    std::optional<std::string> date;  ///< ISO 8601, with a zone only if the header gives one
};

MailSummary summarize(Bytes message);

}  // namespace mailcarve
