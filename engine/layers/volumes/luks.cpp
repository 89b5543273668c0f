#include "engine/layers/volumes/luks.hpp"

#include <fmt/core.h>

#include <cstdlib>

#include "engine/base/error.hpp"
#include "engine/layers/volumes/keys.hpp"
#include "engine/layers/volumes/luks_cipher.hpp"
#include "engine/layers/volumes/luks_keys.hpp"

namespace mailcarve {
namespace {

/// The whole sectors of encrypted data that are there.
Run data_of(const luks::Header& header, std::uint64_t volume_size) {
    if (header.data_offset == 0) throw Error("it is a detached header, and its data lies elsewhere");
    const std::uint64_t present = volume_size - std::min(volume_size, header.data_offset);
    const std::uint64_t size = std::min(present, header.data_size.value_or(present));
    if (size < header.sector_size) throw Error("it ends before its data starts, as a backup of a header does");
    return {header.data_offset, size - size % header.sector_size};
}

Contents unpack(const Packed& packed) {
    const ByteSource& bytes = packed.bytes;
    const luks::Header header = luks::read_header(bytes);
    const Run data = data_of(header, bytes.size());
    const auto cipher =
        std::make_shared<const luks::SectorCipher>(header.cipher, luks::find_volume_key(header, bytes, packed.keys));
    const auto read = [&bytes, cipher, data, unit = header.sector_size, first_iv = header.first_iv](
                          std::uint64_t offset, std::span<std::uint8_t> out) {
        const Run whole = run_between(offset / unit * unit, (offset + out.size() + unit - 1) / unit * unit);
        Buffer sectors = bytes.read({data.offset + whole.offset, whole.length});
        if (!cipher->decrypt(sectors, unit, first_iv + whole.offset / sector_size)) return false;
        std::ranges::copy(slice(sectors, offset - whole.offset, out.size()), out.begin());
        return true;
    };
    Contents contents{{{.layer = {.kind = "luks",
                                  .runs = {{0, data.end()}},
                                  .parameters = {{"version", std::to_string(header.version)},
                                                 {"cipher", header.cipher},
                                                 {"size", std::to_string(data.length)}}},
                        .size = data.length,
                        .is_disk = true,
                        .read = read}}};
    if (const std::uint64_t stated = header.data_size.value_or(0); stated > data.length) {
        contents.unread.push_back(
            {.run = {data.end() - 1, 0},
             .kind = "truncated",
             .reason = fmt::format("a LUKS volume should have {} bytes of data, but has {}", stated, data.length)});
    }
    return contents;
}

std::string parameter(const Layer& layer, const std::string& name) {
    return layer.parameters.contains(name) ? layer.parameters.at(name) : "";
}

std::string describe(const Layer& layer) {
    return fmt::format("decrypt the LUKS {} volume ({})", parameter(layer, "version"), parameter(layer, "cipher"));
}

/// Neither way needs the device mapper. cryptsetup decrypts in place, and only the copy is given to it.
std::vector<std::string> commands(const Layer& layer, const CommandFiles& files) {
    if (parameter(layer, "version") == "1") {
        return {std::string(key_comment),
                fmt::format("qemu-img convert --object secret,id=key,format=base64,file=<(base64 -w0 key) --image-opts "
                            "driver=luks,key-secret=key,file.filename={} -O raw {}",
                            files.packed, files.out)};
    }
    const std::uint64_t size = std::strtoull(parameter(layer, "size").c_str(), nullptr, 10);
    return {std::string(key_comment), fmt::format("rm -f {}.header", files.packed),
            fmt::format("cryptsetup reencrypt --decrypt -q --force-offline-reencrypt --key-file key "
                        "--header {0}.header {0}",
                        files.packed),
            fmt::format("head -c {} {} > {}", size, files.packed, files.out)};
}

}  // namespace

const Unpacker luks_unpacker{
    .kind = "luks", .unpack = unpack, .describe = describe, .commands = commands, .is_encrypted = true};

}  // namespace mailcarve
