#include "tests/support/mbox_builder.hpp"
#include "tests/support/program.hpp"

// Mail as people really save it must give what a clean file gives.
namespace mailcarve::test {
namespace {

using namespace std::string_literals;

class Awkward : public ProgramTest {
protected:
    /// What the commands print. They must succeed without a warning.
    std::string output(const std::string& commands) const {
        const Result result = shell("set -e -o pipefail\n" + commands);
        EXPECT_EQ(result.status, 0) << commands << "\n" << result.out;
        EXPECT_EQ(result.err, "") << commands;
        return result.out;
    }

    std::string query(const std::string& sql) const { return output("sqlite3 case.db " + shell_quoted(sql)); }

    /// Scans into a new case, and gives those columns of its findings.
    std::string scan(const std::string& arguments, const std::string& columns) const {
        output("rm -f case.db; mailcarve scan --quiet --case case.db " + arguments);
        return query("SELECT " + columns + " FROM messages ORDER BY id");
    }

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
        EXPECT_EQ(scan(disk, "path, integrity"), std::string(a).append(a).append(a) + "/b|verified\n/c|verified\n");
        EXPECT_EQ(exported(), mail) << disk;
        EXPECT_TRUE(contains(output("mailcarve verify case.db"), "Findings: 5 agree"));
    }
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

}  // namespace
}  // namespace mailcarve::test
