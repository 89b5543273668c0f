#pragma once

#include "engine/findings/mailboxes.hpp"
#include "engine/survey/origin_reader.hpp"

namespace mailcarve {

/// Everything known of one message. None if it is not mail.
std::optional<Finding> finding_of(std::size_t message, const OriginReader& reader, const Survey& survey,
                                  const Mailboxes& mailboxes, const CarverSet& carvers);

/// The finding for a record whose message is gone.
Finding index_only_finding(RecordId record, const Survey& survey);

}  // namespace mailcarve
