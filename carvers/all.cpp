#include "carvers/all.hpp"

namespace mailcarve {

CarverSet all_carvers(const CarverOptions& /*options*/) { return {}; }

}  // namespace mailcarve
