#pragma once

#include <vector>

#include "tests/support/mbox_builder.hpp"

namespace mailcarve::test {

/// Between them, these use every structure and encoding that engine/mail reads.
inline std::vector<std::string> varied_messages() {
    const std::string uuencoded = "begin 644 cat.txt\n,0V%T(&]N(&UA=\"X*\n`\nend\n";
    const std::string binhex =
        "(This file must be converted with BinHex 4.0)\n\n"
        ":\"BiZG(Kd!&4&@&4dG(Kd!!!!!!!F!!!!!1QbBC!)\nN!!JB@jN)(0[E@8JE@pbC5\"dCAKd60`!!!:\n";
    std::string base64;
    for (int line = 0; line < 16; ++line) {
        base64 += "VGhlIGxlbnMgaGFzIGFycml2ZWQsIGFuZCB0aGUgbW91bnQgaXMgb24gaXRzIHdheS4gVGhlIGxl\n";
    }
    return {
        letter(1,
               "preamble\n--b\nContent-Type: multipart/alternative; boundary=\"b b\"\n\n--b b\n"
               "Content-Type: text/plain; charset=iso-8859-1; format=flowed; delsp=yes\n"
               "Content-Transfer-Encoding: quoted-printable\n\n> caf=E9 au=20\n> lait=\n!\n--b b\n"
               "Content-Type: text/html\n\n<meta charset=koi8-r><style>p{}</style><p>th&eacute; &#x41;<!-- c -->"
               "<a href=\"http://example.org/\">\xC1</a><br>\n--b b--\n--b\nContent-ID: <p@example.org>\n"
               "Content-Type: application/pdf; name=other\nContent-Transfer-Encoding: base64\n"
               "Content-Disposition: attachment;\n filename*1=\".pdf\"; filename*0*=x-mac-roman'fr'r%8Esum%8E\n\n"
               "MDEyMzQ1\nNjc4OQ==\n--b--\n",
               "MIME-Version: 1.0\nContent-Type: multipart/mixed; boundary=b\n"),
        letter(2, "--d\n\nSubject: =?utf-8?q?Th=C3=A9?=\n\ninner\n--d--\n",
               "Content-Type: multipart/digest; boundary=d\n"),
        letter(3, "see\n" + uuencoded + binhex, "References: <1@example.org>\n\t<2@example.org>\n"),
        letter(4, base64, "Content-Type: text/plain; charset=utf-16\nContent-Transfer-Encoding: base64\n"),
        letter(5, binhex, "Content-Type: application/mac-binhex40\nIn-Reply-To: <1@example.org> (Ann)\n"),
        letter(6, "<bold>a<<b</bold><param>x</param>\n\n<nofill>c\n</nofill>\n", "Content-Type: text/enriched\n"),
        letter(7,
               "<x-html><p>caf\xE9</x-html>\n<x-flowed>a \nb\n</x-flowed>\n<x-rich><<</x-rich>\n"
               "Attachment Converted: \"C:\\Attach\\a.doc\"\nAttachment converted: Disk:b (TEXT/ttxt) (00001234)\n",
               "Content-Type: multipart/mixed; boundary=gone\n"),
        letter(8, "\x1B$B$3$s\x1B(B \xEF\xAC\x81\n",
               "Cc: =?iso-2022-jp?B?GyRCJDMkcxsoQg==?= =?utf-7?Q?+AOk-_?= <c@example.org>\n"
               "Content-Type: text/plain; charset=iso-2022-jp\n"),
    };
}

}  // namespace mailcarve::test
