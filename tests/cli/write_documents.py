"""Writes a small file of each kind into the folder given. A readable one holds the phrase "blue NAMEfish", where NAME
is its name up to the dot; those under unread/ hold it where it cannot be read."""

import gzip
import io
import sys
import zipfile
from email.message import EmailMessage
from pathlib import Path

PNG = b"\x89PNG\r\n\x1a\n" + bytes(40)


def zipped(files: dict[str, str | bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def pdf(*pages: str) -> bytes:
    kids = " ".join(f"{4 + 2 * i} 0 R" for i in range(len(pages)))
    objects = ["<< /Type /Catalog /Pages 2 0 R >>", f"<< /Type /Pages /Kids [{kids}] /Count {len(pages)} >>",
               "<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica >>"]
    for text in pages:
        stream = f"BT /F1 12 Tf 20 100 Td <{text.encode().hex()}> Tj ET"
        objects += [f"<< /Type /Page /Parent 2 0 R /MediaBox [0 0 400 200] /Contents {len(objects) + 2} 0 R "
                    "/Resources << /Font << /F1 3 0 R >> >> >>",
                    f"<< /Length {len(stream)} >>\nstream\n{stream}\nendstream"]
    out, table = "%PDF-1.4\n", "0000000000 65535 f \n"
    for number, body in enumerate(objects, 1):
        table += f"{len(out):010} 00000 n \n"
        out += f"{number} 0 obj\n{body}\nendobj\n"
    size = len(objects) + 1
    trailer = f"trailer\n<< /Size {size} /Root 1 0 R >>\nstartxref\n{len(out)}\n%%EOF\n"
    return f"{out}xref\n0 {size}\n{table}{trailer}".encode()


def docx(name: str, **media: bytes) -> bytes:
    body = f'<w:document><w:p><w:r><w:t>blue {name}</w:t></w:r><w:r><w:t>fish</w:t></w:r></w:p></w:document>'
    return zipped({"word/document.xml": body, **{f"word/media/{key}.png": value for key, value in media.items()}})


def message(name: str) -> bytes:
    mail = EmailMessage()
    mail["From"], mail["Subject"], mail["Date"] = "cy@example.org", "Inner", "Tue, 4 Mar 1997 09:05:07 +0000"
    mail.set_content("See the file.")
    mail.add_attachment(docx(name), "application", "octet-stream", filename="inner")
    return bytes(mail)


FILES = {
    "pdf.pdf": pdf("blue pdffish"),
    "docx.docx": docx("docx"),
    "xlsx.xlsx": zipped({"xl/sharedStrings.xml": "<sst><si><t>xlsxfish</t></si><si><t>blue</t></si></sst>",
                         "xl/worksheets/sheet1.xml": '<row><c t="s"><v>1</v></c><c t="s"><v>0</v></c></row>'}),
    "pptx.pptx": zipped({"ppt/slides/slide1.xml": "<p:sld><a:p><a:r><a:t>blue pptxfish</a:t></a:r></a:p></p:sld>"}),
    "odt.odt": zipped({"mimetype": "application/vnd.oasis.opendocument.text",
                       "content.xml": "<office:text><text:p>blue<text:s/>odt<text:span>fish</text:span></text:p>"
                                      "</office:text>"}),
    "rtf.rtf": rb"{\rtf1\ansi blue rtf{\b fish}}",
    "html.html": b"<html><body><p>blue&nbsp;html<b>fish</b></p></body></html>",
    "text.txt": b"blue\r\ntextfish\r\n",
    "wide.txt": "blue widefish\n".encode("utf-16"),
    "eml.eml": message("eml"),
    "misnamed.jpg": docx("misnamed"),
    "zip.zip": zipped({"folder/a.zip": zipped({"b.pdf": pdf("blue zipfish")})}),
    "zippedmail.zip": zipped({"c": message("zippedmail")}),
    "gzip.gz": gzip.compress(b"blue gzipfish\n"),
    "unread/picture.png": PNG,
    "unread/scan.pdf": pdf(""),
    "unread/half.pdf": pdf("blue halffish", ""),
    "unread/figure.docx": docx("figure", figure=PNG),
    "unread/old.doc": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600) + b"blue oldfish",
    "unread/unknown.bin": bytes(range(256)),
}

for file_name, data in FILES.items():
    path = Path(sys.argv[1], file_name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
