#pragma once

#include "carvers/format.hpp"

namespace mailcarve::dbx {

Format format();

}  // namespace mailcarve::dbx
