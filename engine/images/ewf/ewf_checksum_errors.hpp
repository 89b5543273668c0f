#pragma once

#include <cstdint>

#include "engine/base/run.hpp"

namespace mailcarve {

/// libewf answers a read of damaged chunks with zeros and success, and only notes them in a list of its handle. These
/// are the entries that touch `wanted`.
Runs corrupt_ewf_chunks(std::intptr_t* handle, Run wanted);

}  // namespace mailcarve
