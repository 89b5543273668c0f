#pragma once

#include "carvers/format.hpp"

namespace mailcarve::emlx {

Format format();

}  // namespace mailcarve::emlx
