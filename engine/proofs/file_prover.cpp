#include "engine/proofs/file_prover.hpp"

#include "engine/proofs/files/provers.hpp"

namespace mailcarve {

std::unique_ptr<FileProver> prover_for(Bytes opening, const ProofsOff& off) {
    const auto opens = [&](std::string_view kind, std::string_view signature) {
        return as_text(opening).starts_with(signature) && !off.contains(kind);
    };
    if (opens("zip", "PK\3\4")) return zip_prover();
    if (opens("gzip", gzip_opening)) return gzip_prover();
    if (opens("png", "\x89PNG\r\n\x1a\n")) return png_prover();
    if (opens("jpeg", jpeg_opening)) return jpeg_prover();
    if (opens("pdf", "%PDF-")) return pdf_prover(!off.contains("jpeg"));
    return nullptr;
}

}  // namespace mailcarve
