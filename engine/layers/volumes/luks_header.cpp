#include "engine/layers/volumes/luks_header.hpp"

#include <openssl/evp.h>

#include <array>
#include <bit>
#include <charconv>
#include <nlohmann/json.hpp>

#include "engine/base/error.hpp"
#include "engine/mail/transfer.hpp"

namespace mailcarve::luks {
namespace {

using Json = nlohmann::json;

constexpr std::uint64_t binary_header_size = 4 * kibibyte;
constexpr std::uint64_t smallest_header = 16 * kibibyte, largest_header = 4 * mebibyte;
constexpr std::size_t most_slots = 32;
constexpr const char* damaged = "its header is damaged";
constexpr const char* half_done = "it was being encrypted, decrypted or re-encrypted, and that is not finished";

std::string_view before_zero(Bytes field) { return as_text(field).substr(0, as_text(field).find('\0')); }

/// The name of an algorithm, fit to be put in a message.
std::string plain_name(std::string_view stated) {
    std::string name(stated.substr(0, 64));
    const auto is_odd = [](char c) { return c <= ' ' || c > '~'; };
    std::ranges::replace_if(name, is_odd, '?');
    return name;
}

Header read_version_1(Bytes head) {
    constexpr std::uint32_t slot_in_use = 0x00AC71F3;
    constexpr std::size_t first_slot = 208, slot_size = 48, slot_count = 8, salt_size = 32;
    const FieldReader fields(head, ByteOrder::big);
    const auto name_at = [&](std::size_t at) { return plain_name(before_zero(slice(head, at, 32))); };
    const auto derivation = [&](std::size_t salt_at, std::size_t iterations_at) {
        return Derivation{"pbkdf2", name_at(72), std::string(as_text(slice(head, salt_at, salt_size))),
                          fields.u32(iterations_at)};
    };
    Header header{.cipher = name_at(8) + "-" + name_at(40),
                  .data_offset = fields.u32(104) * sector_size,
                  .digest_derivation = derivation(132, 164),
                  .digest = std::string(as_text(slice(head, 112, 20)))};
    const std::uint32_t key_size = fields.u32(108);
    for (std::size_t at = first_slot; at < first_slot + slot_count * slot_size; at += slot_size) {
        if (fields.u32(at) != slot_in_use) continue;
        header.slots.push_back({derivation(at + 8, at + 4), fields.u32(at + 40) * sector_size, header.cipher, key_size,
                                key_size, fields.u32(at + 44), name_at(72)});
    }
    return header;
}

const std::string& text_in(const Json& object, const char* key) { return object.at(key).get_ref<const std::string&>(); }

std::string name_in(const Json& object, const char* key) { return plain_name(text_in(object, key)); }

std::uint32_t count_in(const Json& object, const char* key) {
    const Json& value = object.at(key);
    if (!value.is_number_unsigned() || value.get<std::uint64_t>() > UINT32_MAX) throw Error(damaged);
    return value.get<std::uint32_t>();
}

/// Numbers of 64 bits are written as strings.
std::uint64_t large_number_in(const Json& object, const char* key) {
    const std::string& text = text_in(object, key);
    std::uint64_t number = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    if (error != std::errc() || end != text.data() + text.size()) throw Error(damaged);
    return number;
}

Derivation derivation_in(const Json& object) {
    Derivation derivation{.type = name_in(object, "type"), .salt = decode_base64(text_in(object, "salt")).bytes};
    if (derivation.type == "pbkdf2") {
        derivation.hash = name_in(object, "hash");
        derivation.iterations = count_in(object, "iterations");
    } else if (derivation.type.starts_with("argon2")) {
        derivation.iterations = count_in(object, "time");
        derivation.kibibytes = count_in(object, "memory");
        derivation.lanes = count_in(object, "cpus");
    }
    return derivation;
}

KeySlot slot_in(const Json& slot) {
    const Json& area = slot.at("area");
    const Json& spread = slot.at("af");
    return {derivation_in(slot.at("kdf")), large_number_in(area, "offset"), name_in(area, "encryption"),
            count_in(area, "key_size"),    count_in(slot, "key_size"),      count_in(spread, "stripes"),
            name_in(spread, "hash")};
}

void refuse_requirements(const Json& config) {
    if (!config.contains("requirements") || !config.at("requirements").contains("mandatory")) return;
    const Json& features = config.at("requirements").at("mandatory");
    if (features.empty()) return;
    const std::string feature = plain_name(features.at(0).get_ref<const std::string&>());
    if (feature.find("reencrypt") != std::string::npos) throw Error(half_done);
    throw Error("it needs the feature " + feature + ", which is not supported");
}

Header header_in(const Json& root) {
    refuse_requirements(root.at("config"));
    const Json& segments = root.at("segments");
    if (!segments.is_object() || segments.empty()) throw Error(damaged);
    if (segments.size() > 1) throw Error(half_done);
    const Json& segment = segments.front();
    if (segment.contains("integrity")) throw Error("it has integrity protection, which is not supported");
    if (text_in(segment, "type") != "crypt")
        throw Error("its data is of the type " + name_in(segment, "type") + ", which is not supported");
    Header header{.version = 2,
                  .cipher = name_in(segment, "encryption"),
                  .data_offset = large_number_in(segment, "offset"),
                  .sector_size = count_in(segment, "sector_size"),
                  .first_iv = large_number_in(segment, "iv_tweak")};
    if (text_in(segment, "size") != "dynamic") header.data_size = large_number_in(segment, "size");
    if (!std::has_single_bit(header.sector_size) || header.sector_size < 512 || header.sector_size > 4096)
        throw Error(damaged);

    // A slot that no digest binds to the segment holds some other key.
    const Json segment_name = segments.begin().key();
    for (const Json& digest : root.at("digests")) {
        const Json& bound = digest.at("segments");
        if (std::find(bound.begin(), bound.end(), segment_name) == bound.end()) continue;
        header.digest_derivation = derivation_in(digest);
        header.digest = decode_base64(text_in(digest, "digest")).bytes;
        if (digest.at("keyslots").size() > most_slots) throw Error(damaged);
        for (const Json& name : digest.at("keyslots"))
            header.slots.push_back(slot_in(root.at("keyslots").at(name.get_ref<const std::string&>())));
        return header;
    }
    throw Error(damaged);
}

struct HeaderCopy {
    std::uint64_t sequence = 0;
    std::string json;
};

/// None unless its checksum holds.
std::optional<HeaderCopy> read_copy(const ByteSource& volume, std::uint64_t offset) {
    constexpr std::size_t checksum_at = 448, checksum_size = 64;
    const Buffer head = volume.read({offset, sector_size});
    const FieldReader fields(head, ByteOrder::big);
    const std::uint64_t size = fields.u64(8);
    if (!as_text(head).starts_with(offset == 0 ? "LUKS\xba\xbe" : "SKUL\xba\xbe") || fields.u16(6) != 2 ||
        fields.u64(256) != offset || size < smallest_header || size > largest_header) {
        return std::nullopt;
    }
    Buffer whole = volume.read({offset, size});
    const EVP_MD* hash = EVP_get_digestbyname(std::string(before_zero(slice(head, 72, 32))).c_str());
    if (whole.size() != size || hash == nullptr) return std::nullopt;
    std::ranges::fill(std::span(whole).subspan(checksum_at, checksum_size), 0);
    std::array<std::uint8_t, EVP_MAX_MD_SIZE> sum{};
    unsigned length = 0;
    if (EVP_Digest(whole.data(), whole.size(), sum.data(), &length, hash, nullptr) != 1 ||
        !std::ranges::equal(slice(sum, 0, length), slice(head, checksum_at, length))) {
        return std::nullopt;
    }
    return HeaderCopy{fields.u64(16), std::string(before_zero(slice(whole, binary_header_size)))};
}

}  // namespace

Header header_from_json(std::string_view text) {
    try {
        return header_in(Json::parse(text));
    } catch (const Json::exception&) {
        throw Error(damaged);
    }
}

Header read_header(const ByteSource& volume) {
    std::optional<HeaderCopy> newest = read_copy(volume, 0);
    const Buffer head = volume.read({0, binary_header_size});
    if (as_text(head).starts_with("LUKS\xba\xbe") && FieldReader(head, ByteOrder::big).u16(6) == 1)
        return read_version_1(head);
    // The second copy follows the first, whose size is a power of two.
    for (std::uint64_t offset = smallest_header; offset <= largest_header; offset *= 2) {
        std::optional<HeaderCopy> second = read_copy(volume, offset);
        if (!second) continue;
        if (!newest || second->sequence > newest->sequence) newest = std::move(second);
        break;
    }
    if (!newest) throw Error("its header is damaged, and there is no sound copy of it");
    return header_from_json(newest->json);
}

}  // namespace mailcarve::luks
