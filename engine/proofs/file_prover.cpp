#include "engine/proofs/file_prover.hpp"

namespace mailcarve {

std::unique_ptr<FileProver> prover_for(Bytes /*opening*/, const ProofsOff& /*off*/) { return nullptr; }

}  // namespace mailcarve
