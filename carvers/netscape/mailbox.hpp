#pragma once

#include "carvers/mbox/flavour.hpp"

namespace mailcarve {

/// The message files of Netscape and its heirs, known by X-Mozilla-Status.
mbox::Flavour netscape_flavour();

}  // namespace mailcarve
