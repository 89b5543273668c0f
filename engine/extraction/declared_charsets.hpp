#pragma once

#include <map>

#include "engine/mail/decoded.hpp"
#include "engine/mail/headers/parameters.hpp"

namespace mailcarve::extraction {

/// Notes the charset that each attachment's part declares, while a message is decoded.
class DeclaredCharsets {
public:
    /// They give the attachments with their bytes.
    DecodeOptions options() {
        return {.attachment_bytes = true, .visit = [this](const DecodedPiece& piece) {
                    if (piece.headers != nullptr) {
                        last_ = parameter_of(piece.headers->find("Content-Type").value_or(""), "charset");
                    } else {
                        by_hash_.emplace(piece.sha256, last_);
                    }
                }};
    }

    std::string of(const Attachment& file) const {
        const auto found = by_hash_.find(file.sha256);
        return found != by_hash_.end() ? found->second : "";
    }

private:
    std::string last_;
    std::map<std::string, std::string> by_hash_;
};

}  // namespace mailcarve::extraction
