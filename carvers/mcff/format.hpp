#pragma once

#include "carvers/format.hpp"

namespace mailcarve::mcff {

Format format();

}  // namespace mailcarve::mcff
