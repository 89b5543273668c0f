"""write_l01.py OUT FILE...: a logical evidence file of one segment, with chunks that are not compressed."""
import hashlib
import struct
import sys
import zlib

CHUNK = 32768
out = bytearray(b"LVF\t\r\n\xff\0\1\1\0\0\0")


def checked(data):
    return data + struct.pack("<I", zlib.adler32(data))


def section(name, body=b""):
    size = 76 + len(body) if body else 0
    out.extend(checked(struct.pack("<16sQQ40x", name, len(out) + size, size)) + body)


data, entries = b"", ""
for name in sys.argv[2:]:
    with open(name, "rb") as file:
        content = file.read()
    md5 = hashlib.md5(content).hexdigest().upper()
    entries += f"0\t0\n\t{name}\t{len(content)}\t1 {len(data):x} {len(content):x}\t{md5}\t857466307\n"
    data += content
chunks = [checked(data[at:at + CHUNK]) for at in range(0, len(data), CHUNK)]
tree = (
    f"5\nrec\ntb\tcl\n{len(data)}\t1\n\nentry\n1\t1\np\tn\tls\tbe\tha\twr\n"
    f"0\t{len(sys.argv) - 2}\n1\tLogicalEntries\t\t0\t\t\n{entries}\n"
).encode("utf-16-le")

header = "1\nmain\nc\tn\ta\te\tt\tav\tov\tm\tu\tp\n17\t1\td\te\tt\t6.1\tx\t857466307\t857466307\t\n\n"
section(b"header2", zlib.compress(header.encode("utf-16")))
volume = struct.pack("<B3xIIIQ", 14, len(chunks), 64, 512, (len(data) + 511) // 512)
section(b"volume", checked(volume.ljust(1048, b"\0")))
offsets = b"".join(struct.pack("<I", len(out) + 76 + i * (CHUNK + 4)) for i in range(len(chunks)))
section(b"sectors", b"".join(chunks))
for name in b"table", b"table2":
    section(name, checked(struct.pack("<I16x", len(chunks))) + checked(offsets))
head = hashlib.md5(tree).digest() + struct.pack("<Q", len(tree))
section(b"ltree", head + struct.pack("<I20x", zlib.adler32(head + bytes(24))) + tree)
section(b"done")
with open(sys.argv[1], "wb") as file:
    file.write(out)
