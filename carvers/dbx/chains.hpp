#pragma once

#include "carvers/dbx/objects.hpp"

namespace mailcarve::dbx {

/// Links each block of a file to the next of its message.
void link_in_file(const ByteSource& file, Objects& objects);

/// The same in space without a map, where a block may be cut by a fragment's end and go on elsewhere.
void link_in_space(const StoreSpace& space, Objects& objects);

/// Whether the text opens with a message's headers.
bool opens_message(std::string_view text);

}  // namespace mailcarve::dbx
