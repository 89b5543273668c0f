#pragma once

#include "engine/base/bytes.hpp"

// The two ciphers that obscure a store's data. Neither has a secret key.
namespace mailcarve::pst {

enum class Encoding : std::uint8_t { none, permute, cyclic };
constexpr Encoding encodings[] = {Encoding::none, Encoding::permute, Encoding::cyclic};

std::string_view name_of(Encoding encoding);

/// `data` is a block's, from its start.
void decode(std::span<std::uint8_t> data, Encoding encoding, std::uint64_t block_id);
void encode(std::span<std::uint8_t> data, Encoding encoding, std::uint64_t block_id);

}  // namespace mailcarve::pst
