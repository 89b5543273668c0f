#pragma once

#include "carvers/format.hpp"

namespace mailcarve::eudora {

Format format();

}  // namespace mailcarve::eudora
