#include <algorithm>

#include "tests/support/case_test.hpp"
#include "tests/support/mbox_builder.hpp"

// Disk images of every format give the mail of the raw disk, as evidence and as files inside it.
namespace mailcarve::test {
namespace {

class VirtualDisks : public CaseTest {
protected:
    void SetUp() override {
        scratch.write("box", mbox_of({letter(1), letter(2, std::string(70'000, 'x') + "\n"), letter(3)}));
        make("mkfs.fat -C raw 2048; mcopy -i raw box ::; ln raw disk.raw; mkdir vm");
        expected = scan("raw", columns);
        ASSERT_EQ(std::ranges::count(expected, '\n'), 3);
    }

    void put_inside() const {
        make("rm -f outer; mkfs.fat -C outer $((2048 + $(du -bks vm | cut -f1))); mcopy -si outer vm ::");
    }

    /// Those of `evidence` are the raw disk's, and the commands that `show` prints give the same bytes.
    void expect_the_mail(const std::string& evidence, const std::string& where = "1") const {
        scan(evidence, "id");
        EXPECT_EQ(query("SELECT " + columns + " FROM messages WHERE " + where + " ORDER BY id"), expected) << evidence;
        EXPECT_EQ(query("SELECT reason FROM unread"), "") << evidence;
        output("mailcarve verify case.db");
        const std::string last = " FROM messages WHERE " + where + " ORDER BY id DESC LIMIT 1";
        const std::string hash = query("SELECT " + content_hash + last).substr(0, 64);
        const Result result =
            shell("set -e; rm -rf again; mkdir again; cd again; mailcarve show ../case.db $(sqlite3 ../case.db " +
                  shell_quoted("SELECT id" + last) +
                  ") | grep -E '^ *(dd|\\{|ln|qemu-img|img_cat|ewfexport|printf|sha256sum) ' > lines; bash -e lines");
        EXPECT_TRUE(contains(result.out, hash)) << evidence << scratch.read("again/lines") << result.err;
    }

    std::string unread_in(const std::string& evidence) const {
        shell("rm -f case.db; mailcarve scan --quiet --case case.db " + evidence);
        return query("SELECT kind, reason FROM unread");
    }

    const std::string content_hash =
        "coalesce((SELECT p.content_sha256 FROM finding_places p WHERE p.finding_id = messages.id), sha256)";
    const std::string columns = "subject, integrity, " + content_hash;
    std::string expected;
};

class EveryFormat : public VirtualDisks, public testing::WithParamInterface<std::pair<std::string, std::string>> {};

TEST_P(EveryFormat, GivesTheMailOfTheRawDiskAsEvidenceAndInsideIt) {
    const auto& [kind, options] = GetParam();
    const std::string file = kind == "e01" ? "vm/d.E01" : "vm/d." + kind;
    make(kind == "e01" ? "ewfacquire -uq -t vm/d " + options + " disk.raw"
                       : "qemu-img convert " + options + " raw " + file);
    expect_the_mail(file);
    EXPECT_EQ(query("SELECT DISTINCT container FROM evidence"), kind + "\n");
    put_inside();
    expect_the_mail("outer");
    EXPECT_TRUE(query("SELECT DISTINCT kind FROM message_layers") == kind + "\n");
}

const std::pair<std::string, std::string> formats[] = {
    {"qcow2", "-O qcow2"},
    {"qcow2", "-O qcow2 -c -o compat=0.10,cluster_size=512"},
    {"qcow2", "-O qcow2 -c -o compression_type=zstd"},
    {"qcow2", "-O qcow2 -o extended_l2=on"},
    {"vhdx", "-O vhdx -o block_size=1M"},
    {"vhdx", "-O vhdx -o block_size=1M,subformat=fixed"},
    {"vhd", "-O vpc"},
    {"vhd", "-O vpc -o subformat=fixed,force_size"},
    {"vmdk", "-O vmdk"},
    {"vmdk", "-O vmdk -o subformat=streamOptimized"},
    {"vmdk", "-O vmdk -o subformat=monolithicFlat"},
    {"vmdk", "-O vmdk -o subformat=twoGbMaxExtentSparse"},
    {"vmdk", "-O vmdk -o subformat=twoGbMaxExtentFlat"},
    {"e01", "-c fast"},
    {"e01", "-c none -S 1MiB"},
};
INSTANTIATE_TEST_SUITE_P(VirtualDisks, EveryFormat, testing::ValuesIn(formats));

class EveryParent : public VirtualDisks, public testing::WithParamInterface<std::string> {};

TEST_P(EveryParent, IsReadWhereItLiesBesideAndNamedWhereItDoesNot) {
    const std::string& format = GetParam();
    make("f=" + format + "; qemu-img convert -O $f raw vm/base; qemu-img create -f $f -F $f -b base vm/top");
    expect_the_mail("vm/top");
    put_inside();
    expect_the_mail("outer", "path LIKE '%top%'");
    make("mv vm/base base; ln -s ../base vm/base");
    EXPECT_TRUE(contains(shell("mailcarve scan --case no.db vm/top").err, "its parent disk base is missing"));
    make("rm vm/base");
    put_inside();
    EXPECT_TRUE(contains(unread_in("outer"), "read only in part, as its parent disk base is missing"));
}

INSTANTIATE_TEST_SUITE_P(VirtualDisks, EveryParent, testing::Values("qcow2", "vmdk"));

TEST_F(VirtualDisks, APathInADiskLeadsToNoFileOutsideItsFolder) {
    for (const std::string path : {"../raw", "$PWD/raw"}) {
        make("qemu-img create -f qcow2 -F raw -b " + path + " vm/top");
        EXPECT_TRUE(contains(shell("mailcarve scan --case no.db vm/top").err, "raw is missing"));
    }
}

TEST_F(VirtualDisks, ZeroedClustersAreNoPartOfTheGuestButAreStillCarvedInsideEvidence) {
    make("qemu-img convert -O qcow2 raw vm/d; qemu-io -c 'write -z 0 2M' vm/d");
    unread_in("vm/d");
    EXPECT_EQ(query("SELECT count(*) FROM messages"), "0\n");
    put_inside();
    unread_in("outer");
    EXPECT_EQ(query("SELECT subject FROM messages WHERE id NOT IN (SELECT id FROM message_layers) ORDER BY id"),
              "Letter 1\nLetter 2\nLetter 3\n");
}

TEST_F(VirtualDisks, SnapshotsAndEncryptionAreListedAsUnread) {
    make("qemu-img convert -O qcow2 raw vm/d; qemu-img snapshot -c old vm/d");
    EXPECT_TRUE(unread_in("vm/d").starts_with("qcow2|the internal snapshots of a QCOW2 disk (1)"));
    make("cp vm/d vm/locked; printf '\\2' | dd of=vm/locked bs=1 seek=35 conv=notrunc");
    put_inside();
    const std::string rows = unread_in("outer");
    EXPECT_TRUE(contains(rows, "internal snapshots") && contains(rows, "cannot be opened: it is encrypted")) << rows;
}

TEST_F(VirtualDisks, OnlyWhatAHugeDiskHasStoredIsSearched) {
    make("qemu-img convert -O qcow2 raw vm/d; qemu-img resize vm/d 2T");
    put_inside();
    unread_in("outer");
    EXPECT_EQ(query("SELECT " + columns + " FROM messages ORDER BY id"), expected);
}

TEST_F(VirtualDisks, ADamagedChunkOfAnE01InsideEvidenceIsLost) {
    make("ewfacquire -uq -t vm/d -c none disk.raw; sed -i 's/Letter 3/Letter 9/' vm/d.E01");
    put_inside();
    EXPECT_TRUE(unread_in("outer").starts_with("unreadable|these bytes of the e01 layer"));
    EXPECT_EQ(query("SELECT length FROM unread"), "32768\n");
}

TEST_F(VirtualDisks, TheFilesOfAnL01AreReadAndCheckedAgainstTheirMd5) {
    const std::string write_l01 = "python3 -B $CORPUS/../tests/cli/write_l01.py vm/d.L01 note box";
    make("echo note > note; " + write_l01);
    expect_the_mail("vm/d.L01");
    EXPECT_EQ(query("SELECT container FROM evidence"), "l01\n");
    put_inside();
    expect_the_mail("outer");

    make("cp vm/d.L01 bad.L01; sed -i '0,/xxxx/s/xxxx/yyyy/' bad.L01; head -c 50000 vm/d.L01 > cut.L01");
    EXPECT_TRUE(unread_in("bad.L01").starts_with("unreadable|"));
    EXPECT_TRUE(unread_in("cut.L01").starts_with("l01|"));
    make("sed 's/md5(content)/md5(content[1:])/' $CORPUS/../tests/cli/write_l01.py | python3 - wrong.L01 box");
    EXPECT_EQ(unread_in("wrong.L01"), "l01|a file that does not have the MD5 that its L01 states\n");
    EXPECT_EQ(query("SELECT count(*) FROM messages WHERE integrity = 'verified'"), "0\n");
}

}  // namespace
}  // namespace mailcarve::test
