#pragma once

#include "reports/production/family.hpp"

namespace mailcarve::production {

/// A message made anew from its headers, its own text and those children that are not withheld. Nothing else of
/// `message` gets into it, however the withheld attachment was wrapped.
Buffer rebuilt_native(std::string_view message, const DecodedMail& mail, const std::vector<Document>& children);

}  // namespace mailcarve::production
