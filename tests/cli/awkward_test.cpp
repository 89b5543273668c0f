#include "engine/base/bytes.hpp"
#include "tests/support/case_test.hpp"
#include "tests/support/eudora_builder.hpp"
#include "tests/support/mbox_builder.hpp"
#include "tests/support/netscape_builder.hpp"

// Mail as people really save it must give what a clean file gives.
namespace mailcarve::test {
namespace {

class Awkward : public CaseTest {
protected:
    /// The case's messages, end to end.
    std::string exported() const {
        return output("rm -rf mail; mailcarve export case.db --format eml --out mail >log; cat $(ls -v mail/*.eml)");
    }

    void expect_verified() const {
        EXPECT_TRUE(output("mailcarve verify case.db").ends_with("The case agrees with the evidence.\n"));
    }
};

const std::string described = "subject, folder, format, integrity, allocation";

/// Characters of every length in UTF-8, with surrogate pairs at every phase.
std::vector<std::string> international_letters() {
    std::string pairs;
    for (int line = 0; line < 1500; ++line) pairs += "😀😀😀😀😀😀😀😀😀😀\n";
    return {letter(1, "Smörgåsbord in 東京.\n", "Content-Type: text/plain; charset=utf-8\n"), letter(2, pairs),
            "From: ann@example.org\nSubject: Café\nContent-Type: text/plain; charset=iso-8859-1\n\nA naïve lens.\n"};
}

TEST_F(Awkward, AMailboxSavedAsUtf16GivesWhatItDoesAsUtf8) {
    for (const std::string_view line_end : {"\n", "\r\n"}) {
        scratch.write("clean/In.mbox", with_line_ends(mbox_of(international_letters()), line_end));
        const std::string clean = scan("clean", described);
        EXPECT_TRUE(clean.ends_with("\nCafé|In|mbox|verified|allocated\n")) << clean;
        const std::string mail = exported();
        for (const std::string order : {"LE", "BE"}) {
            for (const std::string mark : {"", "\uFEFF"}) {
                scratch.write("mark", mark);
                output("cat mark clean/In.mbox | iconv -f UTF-8 -t UTF-16" + order + " >In.mbox");
                EXPECT_EQ(scan("In.mbox", described), clean);
                EXPECT_EQ(exported(), mail);
                EXPECT_TRUE(contains(output("mailcarve list case.db --search smörgåsbord"), "Letter 1"));
                EXPECT_EQ(output("mailcarve validate In.mbox"), output("cd clean; mailcarve validate In.mbox"));
                EXPECT_TRUE(contains(output("mailcarve show case.db 1"), "Smörgåsbord in 東京."));
                expect_verified();

                const std::size_t first = mark.empty() ? 0 : 2;
                EXPECT_EQ(query("SELECT min(offset), min(file_offset), sum(length), transform "
                                "FROM messages JOIN (SELECT id, transform FROM findings) USING (id)"),
                          std::to_string(first) + "|" + std::to_string(first) + "|" +
                              std::to_string(scratch.read("In.mbox").size() - first) + "|convert from UTF-16" + order +
                              " to UTF-8\n");
            }
        }
    }
}

TEST_F(Awkward, Utf16IsReadFromLiveResidentCompressedAndDeletedFiles) {
    scratch.write("large", mbox_of(international_letters()));
    scratch.write("small", mbox_of({letter(4)}));
    scratch.write("single", letter(5));
    scan("large small single", "id");
    const std::string mail = exported();
    output(
        "iconv -f UTF-8 -t UTF-16 large >a; iconv -t UTF-16BE small >b; iconv -t UTF-16LE single >c\n"
        "{ mkfs.fat -C fat 4096; mcopy -i fat a b c ::; truncate -s 8M ntfs; mkntfs -FQqC ntfs\n"
        "for name in a b c; do ntfscp ntfs $name /$name; done\n"
        "mke2fs -t ext2 ext 4096; for name in a b c; do debugfs -w ext -R \"write $name $name\"; done\n"
        "debugfs -w ext -R 'rm a'; } >log 2>&1");
    for (const std::string disk : {"fat", "ntfs", "ext"}) {
        const std::string a = disk == "ext" ? "/a|complete\n" : "/a|verified\n";
        // ntfs-3g leaves what it has compressed in free space too.
        EXPECT_EQ(scan(disk == "ntfs" ? "ntfs --scope allocated" : disk, "path, integrity"),
                  std::string(a).append(a).append(a) + "/b|verified\n/c|verified\n");
        EXPECT_EQ(exported(), mail) << disk;
        EXPECT_TRUE(contains(output("mailcarve verify case.db"), "Findings: 5 agree"));
    }
}

TEST_F(Awkward, AnIndexStillDescribesItsMailboxOnceThatIsSavedAsUtf16) {
    const std::string separator = "From ???@??? Tue Mar 04 09:05:07 1997\n";
    const auto size = static_cast<std::uint32_t>(with_line_ends(separator + letter(1), "\r\n").size());
    const TocMessage record{.offset = size, .length = size, .subject = "Letter 2"};
    scratch.write("text", with_line_ends(separator + letter(1) + separator + letter(2), "\r\n"));
    scratch.write("Eudora/In.toc", windows_toc({&record, 1}));
    make("iconv -t UTF-16 text >Eudora/In.mbx");
    EXPECT_EQ(scan("Eudora", "subject, integrity, deleted_in_client"), "Letter 1|verified|1\nLetter 2|verified|0\n");
}

TEST_F(Awkward, TheHolesOfASparseFileAreNotRead) {
    scratch.write("tree/box", mbox_of({letter(1), letter(2)}));
    scratch.write("more", mbox_of({letter(3)}));
    make(
        "dd if=more of=tree/box bs=1G seek=1 conv=notrunc; mke2fs -t ext4 -b 4096 -d tree disk 2M\n"
        "debugfs -w disk -R 'set_inode_field box size 0x10000000000'");
    EXPECT_EQ(shell("mailcarve scan disk --case case.db").status, 0);
    EXPECT_EQ(query("SELECT subject, path FROM messages ORDER BY id"), "Letter 1|/box\nLetter 2|/box\nLetter 3|/box\n");
}

TEST_F(Awkward, FlawsInUtf16CostOnlyTheirOwnMessages) {
    std::string wide;
    for (const char c : mbox_of({letter(1, "a#b\n"), letter(2, "a%b\n"), letter(3)})) {
        wide += c == '#' ? "\x3D\xD8" : c == '%' ? letter(9) + letter(9) : std::string{c, '\0'};
    }
    scratch.write("box", wide + "\x1A");
    EXPECT_EQ(scan("box", "subject, integrity").rfind("Letter 1|partial\nLetter 2|partial\nLetter 3|verified\n"), 0);
    EXPECT_TRUE(exported().starts_with(letter(1, "a\uFFFDb\n")));
    expect_verified();
}

TEST_F(Awkward, ValidatePlacesAFaultInTheUtf16AndRepairRefusesIt) {
    const std::string first = mbox_of({letter(1)});
    scratch.write("text", first + "Gro" + mbox_of({letter(2)}).substr(3));
    output("iconv -t UTF-16 text >In.mbx");
    const Result validated = shell("mailcarve validate In.mbx");
    EXPECT_EQ(validated.status, 1);
    EXPECT_TRUE(contains(validated.out, std::to_string(2 + 2 * first.size()))) << validated.out;
    const Result repaired = shell("mailcarve repair In.mbx --out In.toc");
    EXPECT_EQ(repaired.status, 3);
    EXPECT_TRUE(contains(repaired.err, "is saved as UTF-16"));
}

/// A mailbox of letters 1 to 3, and what export must give for it.
struct Saved {
    std::string name, bytes, mail;
};

std::vector<Saved> awkward_mailboxes() {
    const std::string box = mbox_of({letter(1), letter(2), letter(3)});
    const std::string mail = letter(1) + letter(2) + letter(3);
    const std::string mark = "\uFEFF";
    std::vector<Saved> saved = {
        {"mark", mark + box, mail},
        {"blank", "\n\r\n \t\n" + box, mail},
        {"both", mark + "\r\n\r\n" + box, mail},
        {"joined", mark + mbox_of({letter(1)}) + mark + mbox_of({letter(2), letter(3)}), mail},
        {"unclosed", box.substr(0, box.size() - 1), mail},
        {"unended", box.substr(0, box.size() - 2), mail.substr(0, mail.size() - 1)},
        {"styles",
         mbox_of({letter(1)}, "From - Tue Mar 04 09:05:07 1997\n") + mbox_of({letter(2)}, "From ann@example.org\n") +
             mbox_of({letter(3)}, "From 17@xxx Tue Mar 04 09:05:07 +0000 1997\n"),
         mail},
        {"eudora", mbox_of({letter(1)}) + "From ???@??? Tue Mar 04 09:05:07 1997\n" + letter(2) + mbox_of({letter(3)}),
         mail},
    };
    for (std::size_t first = 0; first < line_ends.size(); ++first) {
        Saved by_message{"message" + std::to_string(first)};
        Saved framing{"framing" + std::to_string(first)};
        for (int number = 1; number <= 3; ++number) {
            const std::string_view line_end = line_ends.at((first + number) % 3);
            by_message.bytes += with_line_ends(mbox_of({letter(number)}), line_end);
            by_message.mail += with_line_ends(letter(number), line_end);
            // Unix delivery agents frame mail that keeps the line ends that it came with.
            const std::string inner = with_line_ends(letter(number), first == 0 ? "\r\n" : "\n");
            framing.bytes += with_line_ends(from_line, line_ends.at(first)) + inner + std::string(line_ends.at(first));
            framing.mail += inner;
        }
        saved.insert(saved.end(), {by_message, framing});
    }
    return saved;
}

TEST_F(Awkward, MarksBlankLinesAndMixedFramingGiveTheCleanResult) {
    for (const auto& [name, bytes, mail] : awkward_mailboxes()) {
        SCOPED_TRACE(name);
        scratch.write("box", bytes);
        EXPECT_EQ(output("mailcarve validate box"), "box: valid (mbox, 3 messages)\n");
        make("rm -f disk; mkfs.fat -C disk 512; mcopy -i disk box ::");
        for (const std::string evidence : {"box", "disk"}) {
            EXPECT_EQ(scan(evidence, "subject, integrity"),
                      "Letter 1|verified\nLetter 2|verified\nLetter 3|verified\n");
            EXPECT_EQ(exported(), mail);
        }
        EXPECT_EQ(scan("disk --no-filesystem", "subject"), "Letter 1\nLetter 2\nLetter 3\n");
        // With no file's length to go by, the second mark leaves an end in doubt.
        if (name == "joined") continue;
        EXPECT_EQ(exported(), mail);
    }
}

TEST_F(Awkward, UpperCaseShortNamesPairAsLongOnesDo) {
    const std::string eudora = with_line_ends("From ???@??? Tue Mar 04 09:05:07 1997\n" + letter(1), "\r\n");
    const std::string netscape =
        mbox_of({letter(2, "Yes.\n", "X-Mozilla-Status: 0001\n")}, "From - Tue Mar 04 09:05:07 1997\n");
    const auto size = static_cast<std::uint32_t>(eudora.size());
    const TocMessage record{.offset = size, .length = size, .subject = "Letter 3"};
    const SummaryMessage summary{
        .length = static_cast<std::uint32_t>(netscape.size()), .flags = 1, .subject = "Letter 2"};
    scratch.write("C/EUDORA/IN.MBX",
                  eudora + with_line_ends("From ???@??? Tue Mar 04 09:05:07 1997\n" + letter(3), "\r\n"));
    scratch.write("C/EUDORA/IN.TOC", windows_toc({&record, 1}));
    scratch.write("C/USERS/ANN/PREFS.JS", R"(user_pref("mail.directory", "C:\\Program Files\\Netscape\\Post");)");
    scratch.write("C/PROGRA~1/NETSCAPE/POST/INBOX", netscape);
    scratch.write("C/PROGRA~1/NETSCAPE/POST/INBOX.SNM", summary4({&summary, 1}));
    make("mkfs.fat -C disk 512; mcopy -s -i disk C/* ::");
    for (const std::string evidence : {"C", "disk"}) {
        EXPECT_EQ(scan(evidence, "subject, format, lower(folder), profile, deleted_in_client"),
                  "Letter 1|eudora|in||1\nLetter 3|eudora|in||0\nLetter 2|netscape|inbox|ANN|0\n");
        EXPECT_EQ(query("SELECT id, substr(path, -3) FROM message_index_records ORDER BY id"), "2|TOC\n3|SNM\n");
    }
    EXPECT_TRUE(contains(output("mailcarve validate C/EUDORA/IN.MBX"), "IN.TOC"));
    EXPECT_TRUE(contains(output("mailcarve validate C/*/*/*/INBOX.SNM"), "valid"));
}

TEST_F(Awkward, PathsMayHoldSpacesAndBytesThatAreNotUtf8) {
    const std::string folder = "old mail \xE9\xFF";
    scratch.write(folder + "/Entw\xFCrfe 2.mbox", mbox_of({letter(1)}));
    const std::string named = "d=" + shell_quoted(folder) + "; c=\"$d.db\"\n";
    make(named + R"(mke2fs -t ext4 -d "$d" "$d.img" 2M; ewfacquire -uq -t disk "$d.img"; mv disk.E01 "$d.E01")");
    output(named + R"(mailcarve scan --quiet "$d" "$d.img" "$d.E01" --case "$c"; cp "$c" case.db
        mailcarve list "$c" --format jsonl >"$d.jsonl"; mailcarve list "$c" --format csv >"$d.list"
        mailcarve validate "$d"/* --format json >"$d.json"; mailcarve show "$c" 3 >"$d.txt"
        for format in html csv dfxml case-uco bodyfile; do mailcarve report "$c" --format $format --out "$d.$format"; done
        for format in jsonl list json txt html csv dfxml case-uco bodyfile; do iconv -f UTF-8 -t UTF-16 "$d.$format"; done
        for format in eml mbox maildir; do mailcarve export "$c" --format $format --out "$d $format"; done
        mailcarve merge "$c" --case "$d 2.db"; mailcarve verify "$d 2.db")");
    EXPECT_EQ(query("SELECT folder, integrity FROM messages"),
              "Entwürfe 2|verified\nEntwürfe 2|verified\nEntwürfe 2|verified\n");
    EXPECT_EQ(scratch.read(folder + " eml/3.eml"), letter(1));
    output(named + R"(mailcarve scan "$d" --case "$c"; cp "$c" case.db)");
    EXPECT_EQ(query("SELECT count(*) FROM messages"), "3\n");
    expect_verified();
}

TEST_F(Awkward, MailPastFourGibibytesKeepsItsOffsets) {
    constexpr std::uint64_t line = 4096 * mebibyte;
    const std::string carved = mbox_of({letter(1), letter(2)});
    scratch.write("carved", carved);
    scratch.write("live", mbox_of({letter(3)}));
    make(
        "mkfs.fat -C fat 512; mcopy -i fat live ::; dd if=fat of=disk bs=1M seek=4097\n"
        "dd if=carved of=disk oflag=seek_bytes seek=$((2**32 - 100)) conv=notrunc\n"
        R"(printf '\1\0\0\0\0\10\200\0\0\4\0\0' | dd of=disk bs=1 seek=450 conv=notrunc)"
        "\n"
        R"(printf '\125\252' | dd of=disk bs=1 seek=510 conv=notrunc)");
    const std::string live = std::to_string(line + mebibyte + scratch.read("fat").find(from_line));
    const std::string second = std::to_string(line - 100 + carved.size() / 2);
    EXPECT_EQ(scan("disk --no-hash", "subject, integrity, offset"),
              "Letter 3|verified|" + live + "\nLetter 1|complete|" + std::to_string(line - 100) +
                  "\nLetter 2|complete|" + second + "\n");
    EXPECT_EQ(exported(), letter(3) + letter(1) + letter(2));
    EXPECT_TRUE(contains(output("mailcarve verify case.db"), "Findings: 3 agree"));
    for (const std::string command : {"list case.db --format jsonl", "list case.db --format csv", "show case.db 1",
                                      "report case.db --format dfxml --out report; cat report"}) {
        EXPECT_TRUE(contains(output("mailcarve " + command), live)) << command;
    }
}

TEST_F(Awkward, NeitherZoneNorLocaleChangesAResult) {
    // Turkish has its own idea of the letter i, and a decimal comma.
    make("mkdir locales; localedef -i tr_TR -f ISO-8859-9 locales/tr");
    const auto results = [&](const std::string& setting) {
        return output("export LOCPATH=$PWD/locales; rm -rf work; mkdir work; cd work; all() { env " + setting +
                      R"( "$PROGRAM" "$@"; }
            all scan "$CORPUS/sample.E01" --case case.db --no-hash --threads 1
            for format in table jsonl csv; do all list case.db --format $format; done
            all list case.db --search subject:LIGHT --since 1997-01-01; all show case.db 1
            for format in csv bodyfile; do all report case.db --format $format --out $format; cat $format; done
            all export case.db --format mbox --readable --out mail; find mail -type f | sort | xargs -d '\n' cat
            sqlite3 case.db 'SELECT * FROM files; SELECT * FROM evidence_fields')");
    };
    const std::string plain = results("TZ=UTC0 LC_ALL=C");
    EXPECT_TRUE(contains(plain, "The grant has come through"));
    for (const std::string setting : {"TZ=NZST-12NZDT,M9.5.0,M4.1.0 LC_ALL=tr", "TZ=XYZ+9:30 LC_ALL=no_SUCH"}) {
        EXPECT_EQ(results(setting), plain) << setting;
    }
}

}  // namespace
}  // namespace mailcarve::test
