#pragma once

#include <optional>
#include <string>

#include "engine/mail/headers/date.hpp"
#include "engine/mapi/assemble.hpp"

// The header fields of an assembled message.
namespace mailcarve::mapi {

/// All but those of MIME, with CRLF line ends. `own` is asked for an address before `store` is.
std::string header_fields(const Item& item, const AddressBook& own, const AddressBook& store);

/// What the message arrived with, if the item keeps that.
std::string transport_headers_of(const Item& item);

std::optional<DateTime> time_of(const PropertyBag& bag, PropertyId id);

/// With a space for each control character, and none at either end.
std::string one_line(std::string_view text);

/// Whether a line can stand in a field as it is, and be read as itself.
bool fits_plainly(std::string_view line);

/// "Name: value" and CRLF. Whatever line ends the value holds become folds, so it cannot start another field.
std::string field(std::string_view name, std::string_view value);

}  // namespace mailcarve::mapi
