"""Writes the volumes that no Debian tool makes without root.

    write_volume.py bitlocker PLAIN OUT    AES-XTS-128, opened by PASSWORD or RECOVERY_PASSWORD
    write_volume.py lvm DATA OUT < TEXT    a physical volume, pv0, with extents of 64 KiB; TEXT has its logical volumes
"""
import hashlib
import struct
import sys
import zlib
from pathlib import Path

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.ciphers.aead import AESCCM

PASSWORD = "open sesame 7"
RECOVERY_PASSWORD = "000011-000022-000033-000044-000055-000066-000077-000088"
# What a million rounds of SHA-256 make of each, with a salt of zeros.
STRETCHED = {
    0x2000: "eac76cf1f3f9ee5a471c8f955b24599e770f2ebf6d4c054639253d2966444f51",
    0x0800: "ac978717f8f5a1f435426387a4a6cff177a1529def7ccb0f01faf95d3030c2e0",
}
SECTOR = 512
BLOCK = 65536


def entry(kind: int, value_kind: int, value: bytes) -> bytes:
    return struct.pack("<4H", 8 + len(value), kind, value_kind, 1) + value


def wrapped_key(kind: int, method: int, key: bytes, wrapping_key: bytes) -> bytes:
    nonce = bytes(12)
    sealed = AESCCM(wrapping_key).encrypt(nonce, entry(0, 1, struct.pack("<I", method) + key), None)
    return entry(kind, 5, nonce + sealed[-16:] + sealed[:-16])


def bitlocker(plain: bytes) -> bytes:
    """The three copies of the metadata, and then the moved boot sectors, follow the file system."""
    master_key, volume_key = hashlib.sha256(b"master").digest(), hashlib.sha256(b"volume").digest()
    copies = [len(plain) + number * BLOCK for number in range(3)]
    moved_at, moved_size, size = len(plain) + 3 * BLOCK, 16 * SECTOR, len(plain) + 4 * BLOCK

    entries = b""
    for protection, stretched in STRETCHED.items():
        stretch = entry(0, 3, struct.pack("<I", 0x1000) + bytes(16) + wrapped_key(0, 0x1000, bytes(16), master_key))
        entries += entry(2, 8, struct.pack("<16sQHH", b"%d" % protection, 0, 0, protection) + stretch
                         + wrapped_key(0, 0x2003, master_key, bytes.fromhex(stretched)))
    entries += wrapped_key(3, 0x8004, volume_key, master_key) + entry(15, 15, struct.pack("<QQ", moved_at, moved_size))
    length = 48 + len(entries)
    units = (64 + length + 15) // 16
    metadata = struct.pack("<8s4HQII4Q", b"-FVE-FS-", units, 2, 4, 4, size, 0, 16, *copies, moved_at)
    metadata += struct.pack("<4I16sIIQ", length, 1, 48, length, b"example", 1, 0x8004, 0) + entries
    metadata = metadata.ljust(units * 16, b"\0")
    metadata += struct.pack("<HHI", 8, 1, zlib.crc32(metadata))

    whole = (plain.ljust(moved_at, b"\0") + plain[:moved_size]).ljust(size, b"\0")
    volume = bytearray()
    for at in range(0, size, SECTOR):
        cipher = Cipher(algorithms.AES(volume_key), modes.XTS((at // SECTOR).to_bytes(16, "little")))
        volume += cipher.encryptor().update(whole[at:at + SECTOR])
    boot = struct.pack("<3s8sHB7xB10xI", b"\xEB\x58\x90", b"-FVE-FS-", SECTOR, 8, 0xF8, size // SECTOR)
    boot = boot.ljust(160, b"\0") + bytes.fromhex("3bd66749292ed84a8399f6a339e3d001") + struct.pack("<3Q", *copies)
    volume[:SECTOR] = boot.ljust(510, b"\0") + b"\x55\xAA"
    for at in copies:
        volume[at:at + BLOCK] = metadata.ljust(BLOCK, b"\0")
    return bytes(volume)


def lvm_checksum(data: bytes) -> bytes:
    return struct.pack("<I", zlib.crc32(data, 0xF597A6CF ^ 0xFFFFFFFF) ^ 0xFFFFFFFF)


def lvm(data: bytes) -> bytes:
    """The text starts near the end of its ring, and so wraps around."""
    area, area_size, first_part = 4096, BLOCK - 4096, SECTOR
    text = f"""vg {{
        id = "gggggg-gggg-gggg-gggg-gggg-gggg-gggggg"  seqno = 2  extent_size = 128  # 64 KiB
        physical_volumes {{
            pv0 {{ id = "aaaaaa-aaaa-aaaa-aaaa-aaaa-aaaa-aaaaaa"  pe_start = 128  pe_count = {len(data) // BLOCK} }}
            pv1 {{ id = "bbbbbb-bbbb-bbbb-bbbb-bbbb-bbbb-bbbbbb"  pe_start = 128  pe_count = 100 }}
        }}
        logical_volumes {{ {sys.stdin.read()} }}
    }}
    contents = "Text Format Volume Group"  description = "a \\"quoted\\" word"
    """.encode().ljust(2 * SECTOR)
    label = struct.pack("<I8s32s7Q", 32, b"LVM2 001", b"a" * 32, BLOCK + len(data), BLOCK, 0, 0, 0, area, area_size)
    label = label.ljust(SECTOR - 20, b"\0")
    label = b"LABELONE" + struct.pack("<Q", 1) + lvm_checksum(label) + label
    header = struct.pack("<16sI4Q", b" LVM2 x[5A%r0N*>", 1, area, area_size, area_size - first_part, len(text))
    header = (header + lvm_checksum(text)).ljust(SECTOR - 4, b"\0")
    ring = (lvm_checksum(header) + header + text[first_part:]).ljust(area_size - first_part, b"\0") + text[:first_part]
    return (bytes(SECTOR) + label).ljust(area, b"\0") + ring + data


if __name__ == "__main__":
    Path(sys.argv[3]).write_bytes({"bitlocker": bitlocker, "lvm": lvm}[sys.argv[1]](Path(sys.argv[2]).read_bytes()))
