#pragma once

#include "carvers/format.hpp"

namespace mailcarve::rfc822 {

Format format();

}  // namespace mailcarve::rfc822
