#pragma once

#include "carvers/format.hpp"

namespace mailcarve::thunderbird {

Format format();

}  // namespace mailcarve::thunderbird
