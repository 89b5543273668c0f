#pragma once

#include "carvers/dbx/index_tree.hpp"
#include "carvers/dbx/objects.hpp"

namespace mailcarve::dbx {

/// The messages that linked blocks make, each with its record if one is left. Only a whole file has a `tree`.
std::unique_ptr<const Store> make_store(const ByteSource& source, Objects objects, std::optional<IndexTree> tree);

}  // namespace mailcarve::dbx
