// Volume Shadow Copies and APFS.
#include <fmt/core.h>

#include "engine/volumes/layout.hpp"
#include "tests/support/apfs_builder.hpp"
#include "tests/support/case_test.hpp"
#include "tests/support/shadow_builder.hpp"

namespace mailcarve::test {
namespace {

std::string message(std::string_view subject, int lines = 3) {
    std::string text = fmt::format(
        "From ann@example.org Sat Feb  3 04:05:06 2001\nFrom: ann@example.org\nTo: bob@example.org\n"
        "Date: Sat, 3 Feb 2001 04:05:06 +0000\nMessage-ID: <{0}@example.org>\nSubject: {0}\n\n",
        subject);
    for (int line = 0; line < lines; ++line) text += fmt::format("This is line {} of the {} letter.\n", line, subject);
    return text + "\n";
}

class Volumes : public CaseTest {
protected:
    /// A line for each finding, of which `f` is the JSON, that meets the condition.
    std::string listed(const std::string& fields, const std::string& condition = "True") const {
        return output("mailcarve list case.db --format jsonl | python3 -c " +
                      shell_quoted("import json, sys\nfor f in map(json.loads, sys.stdin):\n if " + condition +
                                   ": print(" + fields + ")"));
    }

    std::string hash_of(const std::string& bytes) const {
        scratch.write("plain", bytes);
        return output("sha256sum < plain").substr(0, 64);
    }

    std::string unread() const { return query("SELECT kind, path, reason FROM unread"); }
};

class ShadowCopies : public Volumes {
protected:
    /// /Inbox loses a message after the first copy. /Archive never changes, and lies megabytes from all that does.
    ShadowBuilder make_volume() const {
        scratch.write("archive", message("filed", 40));
        scratch.write("first", kept + erased);
        scratch.write("second", kept + message("later", 1500));
        make(
            "truncate -s 20M disk; truncate -s 3M filler; mkntfs -QFq -c 4096 disk; ntfscp disk archive Archive\n"
            "ntfscp disk filler filler; ntfscp disk first Inbox; cp disk old; ntfscp disk second Inbox");
        const std::string now = image("disk");
        ShadowBuilder built({image("old"), now, now}, 19 * mebibyte);
        scratch.write("disk", built.volume);
        return built;
    }

    std::string image(std::string_view name) const { return all_of(*open_evidence(scratch.path(name))); }

    const std::string kept = message("kept");
    const std::string erased = message("erased", 1200);
    const std::string first_store = "store 1, created 2001-02-03T04:05:06+00:00";
    const std::string second_store = "store 2, created 2001-02-04T04:05:06+00:00";
};

TEST_F(ShadowCopies, AMessageThatSurvivesOnlyInACopyIsFoundVerifiedAndReproduced) {
    make_volume();
    scan("disk", "id");
    EXPECT_EQ(listed("f['subject'], f['integrity'], *[l['name'] for l in f['layers']]", "f['layers']"),
              fmt::format("filed verified {0}\nkept verified {0}\nerased verified {0}\n"
                          "filed verified {1}\nkept verified {1}\nlater verified {1}\n",
                          first_store, second_store));
    const std::string is_erased = "f['layers'] and f['subject'] == 'erased'";
    EXPECT_EQ(listed("f['content_sha256']", is_erased), hash_of(erased) + "\n");
    EXPECT_EQ(listed("f['id']", "not f['layers'] and f['content_sha256'] == '" + hash_of(erased) + "'"), "");
    EXPECT_EQ(unread(), "");
    output("mailcarve verify case.db");
    EXPECT_TRUE(contains(output("mailcarve show case.db " + listed("f['id'], end=''", is_erased) +
                                " | grep -E '^ *(dd|/usr/bin/python3) ' | bash -e"),
                         hash_of(erased)));
}

TEST_F(ShadowCopies, ReportsShowAnUnchangedMessageOnceAndNameAllItsPlaces) {
    make_volume();
    scan("disk", "id");
    const auto pdf = [&](const std::string& filter) {
        return output("mailcarve report case.db --format pdf --out - " + filter + " | pdftotext - - | tr '\\n' ' '");
    };
    const std::string text = pdf("");
    EXPECT_TRUE(contains(text, "That folds 5 findings into others")) << text;
    for (const std::string& place : {std::string("the current volume"), first_store, second_store})
        EXPECT_TRUE(contains(text, place + ": /Archive, offset 0")) << place;
    EXPECT_EQ(text.find("line 39 of the filed letter"), text.rfind("line 39 of the filed letter"));
    EXPECT_TRUE(contains(text, "line 39 of the filed letter"));
    EXPECT_TRUE(
        contains(output("mailcarve report case.db --format html --out -"), "That folds 5 findings into others"));
}

TEST_F(ShadowCopies, AVolumeInALargerPartitionKeepsItsCopies) {
    make_volume();
    make(
        "mv disk volume; truncate -s 24M disk; echo 2048,,7 | sfdisk -q disk; dd if=volume of=disk bs=1M seek=1 "
        "conv=notrunc");
    scan("disk", "id");
    EXPECT_EQ(listed("f['subject']", "f['layers']"), "filed\nkept\nerased\nfiled\nkept\nlater\n");
    EXPECT_EQ(unread(), "");
}

TEST_F(ShadowCopies, AListOfBlocksThatLoopsOrIsWipedIsListedAsUnread) {
    const ShadowBuilder built = make_volume();
    for (const auto& [offset, bytes] : {std::pair(40, little_endian(built.lists[0], 8)), {0, std::string(512, 0)}}) {
        scratch.write("disk", std::string(built.volume).replace(built.lists[0] + offset, bytes.size(), bytes));
        shell("rm -f case.db; mailcarve scan --quiet --case case.db disk");
        EXPECT_EQ(unread(),
                  "shadow-copy||the NTFS volume at offset 0: its store of 2 Volume Shadow Copies, which cannot be "
                  "opened: the catalog or a list of saved blocks is damaged\n");
        EXPECT_EQ(listed("f['id']", "f['layers']"), "");
        EXPECT_EQ(query("SELECT subject FROM messages WHERE path = '/Inbox' ORDER BY id"), "kept\nlater\n");
    }
}

class Apfs : public Volumes {
protected:
    static constexpr std::uint64_t block = ApfsBuilder::block;

    ApfsBuilder make_container() const {
        make("truncate -s 128M disk; mkapfs -L Mac disk");
        return ApfsBuilder(scratch.path("disk"));
    }
};

TEST_F(Apfs, FilesAreReadThroughTheirExtentsAndClonesThroughTheirOwn) {
    const std::string long_one = message("long", 200), changed = message("changed");
    ApfsBuilder volume = make_container();
    volume.add_extent(20, 0, 30'010, long_one.substr(0, block));
    volume.add_extent(20, block, 30'000, long_one.substr(block));
    volume.add_file("Clone", 21, 20, long_one.size());
    volume.add_file("Second clone", 22, 20, long_one.size());
    // The original was changed after it was cloned, and left its extents to the clones.
    volume.add_file("Original", 20, 23, changed.size());
    volume.add_extent(23, 0, 30'020, changed);
    volume.write_tree();
    volume.write(30'030, message("freed"));
    make(
        "mv disk container; truncate -s 129M disk; echo 2048,,af | sfdisk -q disk\n"
        "dd if=container of=disk bs=1M seek=1 conv=notrunc,sparse");

    scan("disk", "id");
    EXPECT_EQ(
        query("SELECT subject, path, file_system, allocation, offset / 4096 - 256, sha256 FROM messages ORDER BY path"),
        fmt::format("freed||apfs|unallocated|30030|{0}\nlong|/Mac/Clone|apfs|allocated|30010|{1}\n"
                    "changed|/Mac/Original|apfs|allocated|30020|{2}\nlong|/Mac/Second clone|apfs|allocated|30010|{1}\n",
                    hash_of(message("freed")), hash_of(long_one), hash_of(changed)));
    EXPECT_EQ(query("SELECT integrity, file_created, file_modified FROM messages WHERE subject = 'changed'"),
              "verified|2001-02-03T04:05:06+00:00|2001-02-03T04:05:07+00:00\n");
    EXPECT_EQ(unread(), "");
}

TEST_F(Apfs, CompressedFilesSnapshotsAndVolumesThatCannotBeReadAreListed) {
    ApfsBuilder volume = make_container();
    const auto rows = [&] {
        std::string text;
        for (const Unread& row : map_disk(*open_evidence(scratch.path("disk"))).unread)
            text += row.kind + ": " + row.path.value_or(row.reason.substr(row.reason.find(": ") + 2)) + "\n";
        return text;
    };
    EXPECT_EQ(rows(), "");
    volume.add_file("Packed", 20, 20, 0);
    volume.mark_compressed(20);
    volume.write_tree();
    EXPECT_EQ(rows(), "compressed-file: /Mac/Packed\n");
    volume.patch_volume_superblock(216, 2);
    volume.patch_volume_superblock(56, 0x21);
    EXPECT_EQ(rows(),
              "apfs-snapshot: its volume \"Mac\" has 2 snapshots; files that are only there are carved raw\n"
              "file-system: its volume \"Mac\" cannot be read (it is a sealed system volume), and is carved raw\n");
    volume.patch_volume_superblock(264, 8);
    EXPECT_EQ(rows(), "apfs-encrypted: its volume \"Mac\" is encrypted, and is not decrypted\n");
}

}  // namespace
}  // namespace mailcarve::test
