#pragma once

#include "engine/findings/mailboxes.hpp"
#include "engine/survey/origin_reader.hpp"

// From the places of a store's messages to findings.
namespace mailcarve {

/// Messages of one store that are worth one thread's while.
struct StoreBatches {
    std::vector<Batch> batches;       ///< `first` and `end` count in the store
    std::vector<std::size_t> stores;  ///< by batch: the store's position in the survey
};
StoreBatches store_batches_of(const Survey& survey);

/// Loads one message. Throws what its reader throws.
Finding store_finding(const SurveyedStore& store, std::size_t message, const OriginReader& reader,
                      const CarverSet& carvers);

/// The row for a message that could not be loaded.
Unread unread_message(const SurveyedStore& store, std::size_t message, const std::string& cause,
                      const CarverSet& carvers);

}  // namespace mailcarve
