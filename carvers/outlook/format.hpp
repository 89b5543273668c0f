#pragma once

#include "carvers/format.hpp"

namespace mailcarve::outlook {

/// PST and OST.
Format format();

}  // namespace mailcarve::outlook
