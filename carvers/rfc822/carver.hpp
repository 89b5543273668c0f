#pragma once

#include <memory>

#include "engine/scan/carver.hpp"

namespace mailcarve {

/// Messages in no container: .eml and maildir files, and mail whose separator is gone.
std::unique_ptr<MessageCarver> make_rfc822_carver();

}  // namespace mailcarve
