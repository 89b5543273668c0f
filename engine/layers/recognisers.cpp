#include "engine/layers/recognisers.hpp"

#include <array>
#include <bit>
#include <map>

namespace mailcarve {
namespace {

using namespace std::string_view_literals;

bool has_at(Bytes bytes, std::size_t offset, std::string_view magic) {
    return as_text(slice(bytes, offset)).starts_with(magic);
}

bool is_gzip(Bytes head) {
    const FieldReader fields(head, ByteOrder::little);
    const std::uint8_t effort = fields.u8(8), system = fields.u8(9);
    return fields.u8(3) < 0x20 && (effort & ~6U) == 0 && (system <= 20 || system == 255);
}

bool is_bzip2(Bytes head) { return has_at(head, 4, "1AY&SY"); }

bool is_zstd(Bytes head) { return (FieldReader(head, ByteOrder::little).u8(4) & 0x08U) == 0; }

bool is_zip(Bytes head) {
    const FieldReader fields(head, ByteOrder::little);
    return fields.u8(4) <= 63 && fields.u16(8) <= 99 && fields.u16(26) > 0 && fields.u16(26) < 4096;
}

bool is_locked_zip(Bytes head) { return is_zip(head) && (FieldReader(head, ByteOrder::little).u16(6) & 1U) != 0; }

bool is_aff4(Bytes head) {
    return as_text(head).find("aff4://") != std::string_view::npos ||
           as_text(head).find("aff4%3A") != std::string_view::npos;
}

bool is_compress(Bytes head) {
    // The magic is three bytes, so the first codes must spell text too: they are nine bits each, and plain bytes at
    // first.
    for (std::size_t code = 0; code < 3; ++code) {
        const unsigned value = (FieldReader(head, ByteOrder::little).u16(3 + code) >> code) & 0x1FFU;
        if (value < ' ' || value > '~') return false;
    }
    return true;
}

bool is_pst(Bytes head) { return has_at(head, 8, "SM") || has_at(head, 8, "SO"); }

bool is_notes(Bytes head) { return FieldReader(head, ByteOrder::little).u32(6) < 256; }

/// A packet that holds a session key, for a public key or a password, and then the start of another packet.
bool is_pgp(Bytes head) {
    const FieldReader fields(head, ByteOrder::big);
    const std::uint8_t tag = fields.u8(0);
    const bool is_long = tag == 0x85 || (tag == 0xC1 && fields.u8(1) >= 192);
    const std::size_t body = is_long ? 3 : 2;
    if (tag == 0x8C || tag == 0xC3) {
        const std::uint8_t next = fields.u8(body + fields.u8(1));
        return fields.u8(1) == 13 && fields.u8(2) == 4 && fields.u8(3) <= 13 && fields.u8(4) == 3 &&
               fields.u8(5) <= 11 && (next == 0xD2 || next == 0xD4 || next == 0xC9);
    }
    const std::size_t length = tag == 0x85 ? fields.u16(1) : is_long ? fields.u16(1) - 0xC000 + 192 : fields.u8(1);
    const std::uint8_t algorithm = fields.u8(body + 9);
    const std::size_t first_number = (fields.u16(body + 10) + 7) / 8;
    if (fields.u8(body) != 3 || first_number < 32) return false;
    if (algorithm == 1) return length == 12 + first_number;
    if (algorithm == 16) return length <= 16 + 2 * first_number && length + 2 >= 14 + 2 * first_number;
    return algorithm == 18 && length == 13 + first_number + fields.u8(body + 12 + first_number);
}

bool is_bitlocker_to_go(Bytes head) { return has_at(head, 424, "\x3B\xD6\x67\x49\x29\x2E\xD8\x4A"); }

bool is_luks(Bytes head) { return FieldReader(head, ByteOrder::big).u16(6) != 0; }

bool is_second_luks_header(Bytes sector) { return FieldReader(sector, ByteOrder::big).u64(256) == 16384; }

bool is_apfs(Bytes head) {
    const std::uint32_t block = FieldReader(head, ByteOrder::little).u32(36);
    return std::has_single_bit(block) && block >= 4096 && block <= 65536;
}

bool is_lvm(Bytes sector) { return has_at(sector, 24, "LVM2 001"); }

bool is_classic_hfs(Bytes sector) {
    const FieldReader fields(sector, ByteOrder::big);
    return fields.u16(14) == 3 && fields.u32(20) > 0 && fields.u32(20) % sector_size == 0 && fields.u8(36) <= 27 &&
           !has_at(sector, 124, "H+");
}

bool is_raid(Bytes sector) { return FieldReader(sector, ByteOrder::little).u32(4) == 1; }

bool is_ufs(Bytes sector) { return FieldReader(sector, ByteOrder::little).u32(0x128) <= 256; }

using enum Family;

constexpr std::string_view compound_file = "\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1";

// Where two match, the earlier one counts.
constexpr Recogniser list[] = {
    {"pst", "an Outlook PST or OST store", mail_store, 0, "!BDN", is_pst},
    {"msg", "an Outlook MSG file", mail_store, 0, compound_file, nullptr, "__substg1.0_"},
    {"dbx", "an Outlook Express DBX store", mail_store, 0, "\xCF\xAD\x12\xFE\xC5\xFD\x74\x6F"},
    {"outlook-express-4", "an Outlook Express 4 mailbox", mail_store, 0, "JMF6\3\0"sv},
    {"tnef", "an Outlook TNEF file (winmail.dat)", mail_store, 0, "\x78\x9F\x3E\x22"},
    {"nsf", "a Lotus Notes database", mail_store, 0, "\x1A\0\0\4\0\0"sv, is_notes},
    {"ese", "an ESE database, as Exchange and Windows Mail use", mail_store, 4, "\xEF\xCD\xAB\x89\x20\6\0\0"sv},
    {"hxstore", "a store of the Windows Mail app", mail_store, 0, "Nostromo"},
    {"aol", "an AOL filing cabinet", mail_store, 0, "AOLVM100"},
    {"the-bat", "a message base of The Bat!", mail_store, 0, "\x20\x06\x79\x19\x08\x0C"},

    {"encrypted-file", "a password-protected Office file", encrypted_file, 0, compound_file, nullptr,
     "EncryptedPackage"},
    {"zip", "a password-protected zip archive", encrypted_file, 0, "PK\3\4", is_locked_zip},
    {"encrypted-file", "a file encrypted with OpenSSL", encrypted_file, 0, "Salted__"},
    {"encrypted-file", "a file encrypted with age", encrypted_file, 0, "age-encryption.org/v1\n"},
    {"encrypted-file", "a file encrypted with PGP", encrypted_file, 0, "-----BEGIN PGP MESSAGE-----"},
    {"encrypted-file", "a file encrypted with PGP", encrypted_file, 0, "\x84", is_pgp},
    {"encrypted-file", "a file encrypted with PGP", encrypted_file, 0, "\x85", is_pgp},
    {"encrypted-file", "a file encrypted with PGP", encrypted_file, 0, "\x8C", is_pgp},
    {"encrypted-file", "a file encrypted with PGP", encrypted_file, 0, "\xC1", is_pgp},
    {"encrypted-file", "a file encrypted with PGP", encrypted_file, 0, "\xC3", is_pgp},

    {"aff4", "an AFF4 image", disk_image, 0, "PK\3\4", is_aff4},
    {"e01", "an E01 image", disk_image, 0, "EVF\t\r\n\xff\0"sv},
    {"l01", "an L01 logical evidence file", disk_image, 0, "LVF\t\r\n\xff\0"sv},
    {"ex01", "an Ex01 image", disk_image, 0, "EVF2\r\n\x81\0"sv},
    {"lx01", "an Lx01 logical evidence file", disk_image, 0, "LEF2\r\n\x81\0"sv},
    {"aff", "an AFF image", disk_image, 0, "AFF10\r\n\0"sv},
    {"ad1", "an AD1 logical image", disk_image, 0, "ADSEGMENTEDFILE\0"sv},
    {"ad1", "an encrypted AccessData image", disk_image, 0, "ADCRYPT\0"sv},
    {"vmdk", "a VMDK disk", disk_image, 0, "KDMV"},
    {"vmdk", "a VMDK disk", disk_image, 0, "# Disk DescriptorFile"},
    {"esx-vmdk", "an ESX sparse VMDK extent", disk_image, 0, "COWD\1\0\0\0"sv},
    {"vhd", "a VHD disk", disk_image, 0, "conectix\0\0\0"sv},
    {"vhdx", "a VHDX disk", disk_image, 0, "vhdxfile"},
    {"qcow2", "a QCOW2 disk", disk_image, 0, "QFI\xfb\0\0\0\2"sv},
    {"qcow2", "a QCOW2 disk", disk_image, 0, "QFI\xfb\0\0\0\3"sv},
    {"qcow", "a QCOW disk", disk_image, 0, "QFI\xfb\0\0\0"sv},
    {"qed", "a QED disk", disk_image, 0, "QED\0\0"sv},
    {"vdi", "a VDI disk", disk_image, 64, "\x7f\x10\xda\xbe\1\0"sv},
    {"parallels", "a Parallels disk", disk_image, 0, "WithoutFreeSpace"},
    {"parallels", "a Parallels disk", disk_image, 0, "WithouFreSpacExt"},
    {"dmg", "an encrypted Apple disk image", disk_image, 0, "encrcdsa"},
    {"dmg", "an Apple sparse image", disk_image, 0, "sprs\0\0\0"sv},
    {"dmg", "an Apple DMG image", disk_image, 0, "koly\0\0\0\4"sv},

    {"gzip", "a gzip file", archive, 0, "\x1F\x8B\x08", is_gzip},
    {"bzip2", "a bzip2 file", archive, 0, "BZh", is_bzip2},
    {"xz", "an xz file", archive, 0, "\xFD\x37zXZ\0"sv},
    {"zstd", "a zstd file", archive, 0, "\x28\xB5\x2F\xFD", is_zstd},
    {"zstd", "a zstd file", archive, 0, "\x50\x2A\x4D\x18\4\0\0\0"sv},  // as pzstd starts one
    {"zip", "a zip archive", archive, 0, "PK\3\4", is_zip},
    {"7z", "a 7z archive", archive, 0, "7z\xBC\xAF\x27\x1C"},
    {"tar", "a tar archive", archive, 257, "ustar\0"sv},
    {"tar", "a tar archive", archive, 257, "ustar  \0"sv},
    {"rar", "a RAR archive", archive, 0, "Rar!\x1A\x07"},
    {"cab", "a Microsoft cabinet", archive, 0, "MSCF\0\0\0\0"sv},
    {"wim", "a Windows image archive", archive, 0, "MSWIM\0\0\0"sv},
    {"lz4", "an LZ4 file", archive, 0, "\x04\x22\x4D\x18"},
    {"lzip", "an lzip file", archive, 0, "LZIP\1"},
    {"lzma", "an LZMA file", archive, 0, "\x5D\0\0\x80\0\xFF\xFF\xFF"sv},
    {"lzop", "an lzop file", archive, 0, "\x89LZO\0\r\n"sv},
    {"compress", "a file packed with compress", archive, 0, "\x1F\x9D\x90", is_compress},
    {"stuffit", "a StuffIt archive", archive, 0, "StuffIt (c)1997"},
    {"xar", "a xar archive", archive, 0, "xar!\0\x1C"sv},

    {"bitlocker", "a BitLocker volume", encrypted_volume, 3, "-FVE-FS-"},
    {"bitlocker", "a BitLocker To Go volume", encrypted_volume, 3, "MSWIN4.1", is_bitlocker_to_go},
    {"luks", "a LUKS volume", encrypted_volume, 0, "LUKS\xba\xbe", is_luks},
    {"luks", "a LUKS volume", encrypted_volume, 16384, "SKUL\xba\xbe\0\2"sv, is_second_luks_header},
    {"core-storage", "an Apple Core Storage volume, as FileVault uses", encrypted_volume, 88, "CS\1\0\0\0"sv},

    {"apfs", "an APFS container", volume, 32, "NXSB", is_apfs},
    {"lvm", "an LVM volume", volume, 512, "LABELONE", is_lvm},
    {"xfs", "an XFS volume", volume, 0, "XFSB\0"sv},
    {"refs", "a ReFS volume", volume, 3, "ReFS\0\0\0\0"sv},
    {"btrfs", "a Btrfs volume", volume, 65600, "_BHRfS_M"},
    {"f2fs", "an F2FS volume", volume, 1024, "\x10\x20\xF5\xF2\1\0"sv},
    {"squashfs", "a SquashFS volume", volume, 0, "hsqs"},
    {"reiserfs", "a ReiserFS volume", volume, 65588, "ReIsEr"},
    {"jfs", "a JFS volume", volume, 32768, "JFS1\1\0\0\0"sv},
    {"ufs", "a UFS volume", volume, 66908, "\x19\x01\x54\x19", is_ufs},
    {"hfs", "a classic HFS volume", volume, 1024, "BD", is_classic_hfs},
    {"iso9660", "an ISO 9660 volume", volume, 32768, "\1CD001\1"},
    {"udf", "a UDF volume", volume, 32768, "\0BEA01\1"sv},
    {"raid", "a member of a Linux RAID set", volume, 4096, "\xFC\x4E\x2B\xA9", is_raid},
};

/// Looks through the first sectors of a compound file's directory.
bool has_stream(const ByteSource& source, Run file, std::string_view name) {
    const auto read = [&](std::uint64_t at, std::uint64_t length) {
        return source.read(intersection({file.offset + at, length}, file));
    };
    const Buffer header = read(0, sector_size);
    const FieldReader fields(header, ByteOrder::little);
    const std::uint64_t size = fields.u16(30) == 12 ? 4096 : 512, links_per_sector = size / 4;
    std::string wide;
    for (const char c : name) wide.append({c, '\0'});
    std::uint64_t sector = fields.u32(48);
    for (int step = 0; step < 16 && (sector + 1) * size < file.length; ++step) {
        if (as_text(read((sector + 1) * size, size)).find(wide) != std::string_view::npos) return true;
        const std::uint64_t links = fields.u32(76 + 4 * (sector / links_per_sector));
        sector = FieldReader(read((links + 1) * size + 4 * (sector % links_per_sector), 4), ByteOrder::little).u32(0);
    }
    return false;
}

/// The recognisers whose magic lies at one place in its sector, by the magic's first byte.
struct MagicPlace {
    std::size_t offset = 0;
    std::array<bool, 256> is_first_byte{};
    std::vector<std::uint8_t> recognisers;
};

std::vector<MagicPlace> places_of_magics() {
    std::map<std::size_t, MagicPlace> by_offset;
    for (std::size_t i = 0; i < std::size(list); ++i) {
        MagicPlace& place = by_offset[list[i].offset % sector_size];
        place.offset = list[i].offset % sector_size;
        place.is_first_byte[as_bytes(list[i].magic).front()] = true;
        place.recognisers.push_back(i);
    }
    std::vector<MagicPlace> places;
    places.reserve(by_offset.size());
    for (auto& [offset, place] : by_offset) places.push_back(std::move(place));
    return places;
}

std::string_view why_unread(Family family) {
    switch (family) {
        case archive:
        case disk_image:
            return "is not opened";
        case mail_store:
            return "is not read";
        case volume:
            return "is not read as files; its bytes are carved raw";
        case encrypted_volume:
        case encrypted_file:
            break;
    }
    return "is not decrypted";
}

}  // namespace

std::span<const Recogniser> recognisers() { return list; }

void sight_kinds(Bytes window, std::uint64_t origin, Run owned, std::vector<KindSighting>& found) {
    static const std::vector<MagicPlace> places = places_of_magics();
    const std::uint64_t first = (owned.offset + sector_size - 1) / sector_size * sector_size;
    for (std::uint64_t at = first; at < owned.end(); at += sector_size) {
        const Bytes sector = slice(window, at - origin, sector_size);
        // Blank space would otherwise be compared with each magic that starts with a zero.
        const bool starts_blank = sector.size() > 1 && sector[0] == 0 && sector[1] == 0;
        for (const MagicPlace& place : places) {
            if (place.offset >= sector.size() || !place.is_first_byte[sector[place.offset]]) continue;
            if (place.offset == 0 && starts_blank) continue;
            for (const std::uint8_t position : place.recognisers) {
                const Recogniser& known = list[position];
                if (as_bytes(known.magic).front() != sector[place.offset]) continue;  // far cheaper than the next test
                if (!has_at(sector, place.offset, known.magic) || at + place.offset < known.offset) continue;
                if (known.confirms == nullptr || known.confirms(sector))
                    found.push_back({at + place.offset - known.offset, position});
            }
        }
    }
}

std::vector<Signature> unaligned_signatures() { return {{R"(PK\x03\x04)", 4}, {R"(\x1f\x8b\x08[\x00\x08])", 4}}; }

void sight_unaligned(const Hit& hit, std::vector<KindSighting>& found) {
    const Bytes start = slice(hit.bytes, hit.at, sector_size);
    for (std::size_t position = 0; position < std::size(list); ++position) {
        const Recogniser& known = list[position];
        if (known.family != archive || !has_at(start, 0, known.magic) || !known.confirms(start)) continue;
        return found.push_back({hit.origin + hit.at, static_cast<std::uint8_t>(position)});
    }
}

const Recogniser* recognise(const ByteSource& source, Run extent) {
    const Buffer head = source.read({extent.offset, std::min(extent.length, 9 * sector_size)});
    Buffer far;
    for (const Recogniser& known : list) {
        const Run place{known.offset - known.offset % sector_size, sector_size};
        if (place.offset >= head.size())
            far = source.read(intersection({extent.offset + place.offset, sector_size}, extent));
        const Bytes sector = place.offset >= head.size() ? Bytes(far) : slice(head, place.offset, sector_size);
        if (!has_at(sector, known.offset - place.offset, known.magic)) continue;
        if (known.confirms != nullptr && !known.confirms(sector)) continue;
        if (known.stream.empty() || has_stream(source, extent, known.stream)) return &known;
    }
    if (extent.length <= sector_size) return nullptr;
    const Buffer tail = source.read({extent.end() - sector_size, sector_size});
    for (const Recogniser& known : list) {
        if ((known.kind == "vhd" || known.kind == "dmg") && has_at(tail, 0, known.magic)) return &known;
    }
    return nullptr;
}

Unread unread_row(const Recogniser& found, Run run, std::optional<std::string> path) {
    return {std::move(path), run, std::string(found.kind),
            std::string(found.name) + ", which " + std::string(why_unread(found.family))};
}

}  // namespace mailcarve
