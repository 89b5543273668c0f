#pragma once

#include "engine/check/results.hpp"

namespace mailcarve {

std::string validation_text(const Validation& validation);

/// One JSON document, ending in a line break.
std::string validations_json(std::span<const Validation> validations);

/// A line for each change.
std::string changes_text(std::span<const Change> changes);

}  // namespace mailcarve
