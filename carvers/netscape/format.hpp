#pragma once

#include "carvers/format.hpp"

namespace mailcarve::netscape {

Format format();

}  // namespace mailcarve::netscape
