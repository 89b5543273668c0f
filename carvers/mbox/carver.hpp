#pragma once

#include <memory>

#include "carvers/mbox/splitter.hpp"

namespace mailcarve {

std::unique_ptr<MessageCarver> make_mbox_carver(mbox::Options options);

}  // namespace mailcarve
