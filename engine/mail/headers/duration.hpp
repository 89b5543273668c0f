#pragma once

#include <cstdint>
#include <string>

namespace mailcarve {

/// A length of time as one would say it: "45 seconds", "about 7 days".
std::string duration_in_words(std::uint64_t seconds);

}  // namespace mailcarve
