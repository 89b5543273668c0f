#include "engine/layers/volumes/bitlocker.hpp"

#include <fmt/core.h>
#include <libbde.h>

#include <chrono>

#include "engine/base/error.hpp"
#include "engine/base/text.hpp"
#include "engine/isolation/child_process.hpp"
#include "engine/layers/libyal.hpp"
#include "engine/layers/volumes/keys.hpp"

namespace mailcarve {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view signature = "-FVE-FS-";

/// The first copy of the metadata that has its signature. Empty for Windows Vista's form, which libbde alone judges.
Buffer read_metadata(const ByteSource& volume) {
    constexpr std::string_view whole_volume = "\x3B\xD6\x67\x49\x29\x2E\xD8\x4A";
    constexpr std::string_view used_space_only = "\x3B\x4D\xA8\x92\x80\xDD\x0E\x4D";
    const Buffer boot = volume.read({0, sector_size});
    const std::size_t guid_at = as_text(slice(boot, 3)).starts_with(signature) ? 160 : 424;
    const std::string_view guid = as_text(slice(boot, guid_at));
    if (guid.starts_with(used_space_only)) throw Error("only its used space is encrypted, which is not supported");
    if (!guid.starts_with(whole_volume)) return {};
    for (std::size_t copy = 0; copy < 3; ++copy) {
        const std::uint64_t offset = FieldReader(boot, ByteOrder::little).u64(guid_at + 16 + 8 * copy);
        Buffer metadata = offset < volume.size() ? volume.read({offset, 64 * kibibyte}) : Buffer();
        if (as_text(metadata).starts_with(signature)) return metadata;
    }
    throw Error("all three copies of its metadata are damaged, or lie past its end");
}

/// Names what libbde would fail on with no clear cause, or would read wrongly.
void refuse_unsupported(Bytes metadata) {
    constexpr std::uint16_t encrypted = 4, aes_xts_256 = 0x8005;
    constexpr std::uint16_t master_key_entry = 2, clear_key = 0, recovery_password = 0x0800, password = 0x2000;
    constexpr std::size_t header_at = 64, entries_at = 112;
    const FieldReader fields(metadata, ByteOrder::little);
    bool takes_password = false, has_clear_key = false;
    const std::size_t end = std::min<std::size_t>(header_at + fields.u32(header_at), metadata.size());
    for (std::size_t at = entries_at; at < end && fields.u16(at) > 0; at += fields.u16(at)) {
        if (fields.u16(at + 2) != master_key_entry) continue;
        const std::uint16_t protection = fields.u16(at + 34);
        takes_password |= protection == password || protection == recovery_password;
        has_clear_key |= protection == clear_key;
    }
    if (fields.u16(12) != encrypted || fields.u16(14) != encrypted)
        throw Error("it is not wholly encrypted, as when encrypting or decrypting it was not finished");
    if (fields.u16(header_at + 36) == aes_xts_256)
        throw Error("its cipher, AES-XTS with a 256-bit key, is not supported");
    if (has_clear_key) throw Error("its protection is suspended, which is not supported");
    if (!takes_password) throw Error("it has neither a password nor a recovery password, and no other key is taken");
}

/// As libbde wants it, if the key is 48 digits with any dashes or blanks among them.
std::optional<std::string> as_recovery_password(std::string_view key) {
    constexpr std::size_t group = 6, length = 8 * (group + 1) - 1;
    std::string text;
    for (const char c : key) {
        if (c == '-' || is_blank(c)) continue;
        if (!is_digit(c)) return std::nullopt;
        if (text.size() % (group + 1) == group) text += '-';
        text += c;
    }
    return text.size() == length ? std::optional(text) : std::nullopt;
}

class BitLockerVolume {
public:
    explicit BitLockerVolume(const ByteSource& bytes) : file_(bytes) {}

    /// False if the key does not fit.
    bool unlock(const std::string& key) {
        const std::optional<std::string> digits = as_recovery_password(key);
        return (digits && open(libbde_volume_set_utf8_recovery_password, *digits)) ||
               open(libbde_volume_set_utf8_password, key);
    }

    std::uint64_t size() const {
        size64_t size = 0;
        libyal::Failure error;
        error.check(libbde_volume_get_size(volume_.get(), &size, error.out()));
        return size;
    }

    bool read(std::uint64_t offset, std::span<std::uint8_t> out) const {
        return libbde_volume_read_buffer_at_offset(volume_.get(), out.data(), out.size(), static_cast<off64_t>(offset),
                                                   nullptr) == std::ssize(out);
    }

private:
    bool open(decltype(libbde_volume_set_utf8_password)* set_key, std::string_view key) {
        // Each try hashes a million times, and reads nothing new.
        announce_work(std::chrono::minutes(1));
        libyal::Failure error;
        error.check(libbde_volume_initialize(volume_.out(), error.out()));
        // It refuses a key that is not UTF-8, which fits nothing.
        if (set_key(volume_.get(), as_bytes(key).data(), key.size(), nullptr) != 1) return false;
        const int opened = libbde_volume_open_file_io_handle(volume_.get(), file_.get(), LIBBDE_OPEN_READ, error.out());
        // It takes a volume that has no key of this kind for a damaged one.
        if (opened < 0 && error.cause().ends_with("password volume master key")) return false;
        return error.check(opened) == 1 && libbde_volume_is_locked(volume_.get(), nullptr) == 0;
    }

    libyal::File file_;
    libyal::Handle volume_{libbde_volume_free};
};

Contents unpack(const Packed& packed) {
    if (const Buffer metadata = read_metadata(packed.bytes); !metadata.empty()) refuse_unsupported(metadata);
    const auto volume = std::make_shared<BitLockerVolume>(packed.bytes);
    if (std::ranges::none_of(packed.keys, [&](const std::string& key) { return volume->unlock(key); }))
        throw Error(why_locked(packed.keys, "password or recovery password"));
    Buffer boot(sector_size);
    if (!volume->read(0, boot) || !as_text(boot).ends_with("\x55\xAA"sv))
        throw Error("a key fits it, but its first sector does not decrypt to a boot sector");
    // Where the image is cut, the file system inside says what is missing.
    const std::uint64_t present = packed.bytes.size();
    const auto read = [volume](std::uint64_t offset, std::span<std::uint8_t> out) { return volume->read(offset, out); };
    return {{{.layer = {.kind = "bitlocker", .runs = {{0, present}}},
              .size = std::min(volume->size(), present),
              .is_disk = true,
              .read = read}}};
}

std::string describe(const Layer& /*layer*/) { return "decrypt the BitLocker volume"; }

std::vector<std::string> commands(const Layer& /*layer*/, const CommandFiles& files) {
    return {std::string(key_comment) + " For a recovery password, put -p in place of -u.",
            fmt::format("rm -f {1}; dislocker-file -r -V {0} -u\"$(cat key)\" -- {1}", files.packed, files.out)};
}

}  // namespace

const Unpacker bitlocker_unpacker{
    .kind = "bitlocker", .unpack = unpack, .describe = describe, .commands = commands, .is_encrypted = true};

}  // namespace mailcarve
