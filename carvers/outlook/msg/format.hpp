#pragma once

#include "carvers/format.hpp"

namespace mailcarve::msg {

/// MSG files, and TNEF files that lie outside any message.
Format format();

}  // namespace mailcarve::msg
