#pragma once

#include <memory>
#include <string_view>

#include "engine/proofs/file_prover.hpp"

namespace mailcarve {

constexpr std::string_view gzip_opening = "\x1f\x8b\x08";
constexpr std::string_view jpeg_opening = "\xff\xd8\xff";

std::unique_ptr<FileProver> zip_prover();
std::unique_ptr<FileProver> gzip_prover();
enum class PngPicture : std::uint8_t { inflated, passed_over };
std::unique_ptr<FileProver> png_prover(PngPicture picture = PngPicture::inflated);
std::unique_ptr<FileProver> jpeg_prover();
std::unique_ptr<FileProver> pdf_prover(bool checks_jpeg);

}  // namespace mailcarve
