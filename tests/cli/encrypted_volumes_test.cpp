// LUKS, BitLocker and LVM, through the real program.
#include <fmt/core.h>
#include <gmock/gmock.h>

#include <array>

#include "engine/base/bytes.hpp"
#include "tests/support/case_test.hpp"
#include "tests/support/mbox_builder.hpp"

namespace mailcarve::test {
namespace {

using testing::HasSubstr;

const std::string password = "open sesame 7";
const std::string quick = " --pbkdf pbkdf2 --pbkdf-force-iterations 1000 ";
const std::string write_volume = R"(/usr/bin/python3 -B "$CORPUS/../tests/cli/write_volume.py" )";

class Volumes : public CaseTest {
protected:
    /// `plain` is a file system of 512 KiB that holds `mail`.
    void SetUp() override {
        scratch.write("mail", mbox_of({letter(1), letter(2), letter(3)}));
        scratch.write("key", password);
        scratch.write("keys", "\xEF\xBB\xBFnot this one\r\n" + password + "\r\n");
        scratch.write("wrong", "open sesame 8");
        make("mkfs.fat -S 4096 -s 1 -C plain 512; mcopy -i plain mail ::Inbox");
    }

    void encrypt(const std::string& file, const std::string& options) const {
        make(fmt::format(
            "truncate -s +4M {0}; cryptsetup reencrypt --encrypt -q --force-offline-reencrypt --reduce-device-size 4M "
            "--key-file key {1} {0}",
            file, options));
    }

    /// A header alone, with no data written.
    void format(const std::string& options) const {
        make("rm -f disk; truncate -s 3M disk; cryptsetup luksFormat -q --key-file key --offset 4096 " + options +
             " disk");
    }

    void damage(std::uint64_t offset, const std::string& bytes) const {
        scratch.write("disk", scratch.read("disk").replace(offset, bytes.size(), bytes));
    }

    /// Changes the JSON in the first LUKS 2 header, mends its checksum, and spoils the second.
    void edit_json(const std::string& from, const std::string& to) const {
        std::string disk = scratch.read("disk"), header = disk.substr(0, 16384);
        header.replace(header.find(from), from.size(), to).replace(448, 64, 64, '\0').resize(16384);
        scratch.write("header", header);
        const std::string sum = output("sha256sum < header");
        for (std::size_t i = 0; i < 32; ++i)
            header[448 + i] = static_cast<char>(std::stoi(sum.substr(2 * i, 2), nullptr, 16));
        damage(0, header + "spoilt");
    }

    std::string listed(const std::string& expression) const {
        return output(
            "mailcarve list case.db --format jsonl | python3 -c 'import json, sys\n"
            "for f in map(json.loads, sys.stdin): print(" +
            expression + ")'");
    }

    std::string rows() const { return output("mailcarve unread case.db --format jsonl"); }

    std::string rows_of(const std::string& arguments) const {
        shell("rm -f case.db; mailcarve scan --quiet --case case.db " + arguments);
        return rows();
    }

    void expect_mail(const std::string& arguments, const std::string& kinds) const {
        const std::string hash = R"(f["content_sha256"])";
        scan("mail", "id");
        const std::string hashes = listed(hash);
        EXPECT_EQ(scan(arguments, "subject"), "Letter 1\nLetter 2\nLetter 3\n");
        EXPECT_EQ(listed(hash), hashes);
        EXPECT_EQ(listed(R"(*(layer["kind"] for layer in f["layers"]))"), fmt::format("{0}\n{0}\n{0}\n", kinds));
        EXPECT_EQ(rows(), "");
        EXPECT_THAT(output("mailcarve verify case.db --key-file key"), HasSubstr("3 agree, 0 differ, 0 not checked"));
    }

    void expect_commands_to_work() const {
        const Result result = shell(
            "mailcarve show case.db 1 | sed -n '/^ *# These go through/,/sha256sum/p' > commands; bash -e commands");
        EXPECT_THAT(result.out, HasSubstr(listed(R"(f["content_sha256"])").substr(0, 64)))
            << scratch.read("commands") << result.err;
    }

    /// `volumes` is the text for the logical volumes of a group whose extents are those of the file `data`.
    void write_lvm(const std::string& volumes) const {
        scratch.write("text", volumes);
        make(write_volume + "lvm data disk < text");
    }

    static std::string segment(int number, int start, int count, const std::string& stripes) {
        return fmt::format(R"(segment{} {{ start_extent = {} extent_count = {} type = "striped" stripes = [{}] }} )",
                           number, start, count, stripes);
    }

    static std::string volume(const std::string& name, const std::string& segments) {
        return name + R"( { status = ["READ", "VISIBLE"] )" + segments + "}\n";
    }
};

class LuksVariants : public Volumes, public testing::WithParamInterface<std::pair<int, std::string>> {};

TEST_P(LuksVariants, GiveTheMailThatCryptsetupEncrypted) {
    const auto& [version, options] = GetParam();
    encrypt("plain", options);
    if (version == 1) make("cryptsetup convert -q --type luks1 plain");
    expect_mail("plain --key-file keys", "luks");
}

INSTANTIATE_TEST_SUITE_P(
    Ciphers, LuksVariants,
    testing::Values(
        std::pair(1, quick + "--sector-size 512 -c aes-xts-plain64 -s 512 -h sha256"),
        std::pair(1, quick + "--sector-size 512 -c aes-cbc-essiv:sha256 -s 256 -h sha1"),
        std::pair(1, quick + "--sector-size 512 -c aes-cbc-plain -s 128 -h ripemd160"),
        std::pair(2, quick + "--sector-size 4096 -c aes-cbc-essiv:sha256 -s 256 -h sha512"),
        std::pair(2, "--pbkdf argon2i --pbkdf-memory 32 --pbkdf-force-iterations 4 --sector-size 512 -s 256"),
        std::pair(2, "--pbkdf argon2id --pbkdf-memory 64 --pbkdf-force-iterations 4 --sector-size 4096 -s 512")),
    [](const auto& variant) { return std::to_string(variant.index); });

TEST_F(Volumes, TheCommandsForLuks1GiveTheMessage) {
    encrypt("plain", quick + "--sector-size 512");
    make("cryptsetup convert -q --type luks1 plain");
    scan("plain --key-file key", "id");
    expect_commands_to_work();
}

TEST_F(Volumes, AnyKeySlotOpensAVolumeAndAKeyMayBeAWholeBinaryFile) {
    using namespace std::string_literals;
    encrypt("plain", quick);
    scratch.write("binary", "\xFF\x01\n\x80 key\r\n"s);
    make("cryptsetup luksAddKey --key-file key --new-key-slot 5" + quick + "plain binary");
    expect_mail("plain --key-file binary", "luks");
}

TEST_F(Volumes, ALockedVolumeIsListedAndALaterScanWithTheKeyReadsIt) {
    encrypt("plain", quick);
    EXPECT_THAT(rows_of("plain"), HasSubstr("it is encrypted; give its password with --key-file"));
    EXPECT_THAT(shell("mailcarve scan --case case.db plain --key-file wrong").err,
                HasSubstr("no key in the key file fits it"));
    EXPECT_THAT(rows(), HasSubstr("no key in the key file fits it"));
    EXPECT_THAT(rows(), testing::Not(HasSubstr("give its password")));
    EXPECT_EQ(shell("mailcarve scan --quiet --case case.db plain --key-file keys").status, 0);
    EXPECT_EQ(query("SELECT subject FROM messages ORDER BY id"), "Letter 1\nLetter 2\nLetter 3\n");
    EXPECT_EQ(rows(), "");
    const Result unchecked = shell("mailcarve verify case.db 2>&1");
    EXPECT_THAT(unchecked.out, HasSubstr("not checked"));
    EXPECT_THAT(unchecked.out, HasSubstr("--key-file"));
}

TEST_F(Volumes, NoKeyIsWrittenAnywhere) {
    encrypt("plain", quick);
    make(R"(mkdir made; cd made; exec > log 2>&1
            mailcarve scan --case case.db ../plain --key-file ../keys; mailcarve verify case.db --key-file ../keys
            mailcarve show case.db 1; mailcarve list case.db --format jsonl; mailcarve report case.db --format html --out report.html)");
    EXPECT_THAT(scratch.read("made/log"), HasSubstr("cryptsetup"));
    EXPECT_EQ(shell("grep -rl -e sesame -e 'not this one' made").status, 1);
}

TEST_F(Volumes, LuksIsReadInAPartitionAndInAFile) {
    encrypt("plain", quick);
    make("truncate -s 1M disk; cat plain >> disk; echo 2048,,83 | sfdisk -q disk");
    expect_mail("disk --key-file key", "luks");
    make("mkfs.fat -C outer 6000; mcopy -i outer plain ::vault.bin");
    expect_mail("outer --key-file key", "luks");
    expect_commands_to_work();
}

TEST_F(Volumes, TheSecondLuksHeaderStandsInForTheFirst) {
    encrypt("plain", quick);
    make("cp plain disk");
    damage(4100, "damage");
    expect_mail("disk --key-file key", "luks");
    damage(0, std::string(4096, '\0'));
    expect_mail("disk --key-file key", "luks");
    damage(16384 + 4100, "damage");
    EXPECT_THAT(rows_of("disk --key-file key"), HasSubstr("its header is damaged, and there is no sound copy"));
}

TEST_F(Volumes, PlainMailThatAnEncryptedVolumeNeverOverwroteIsStillCarved) {
    encrypt("plain", quick);
    make("cp plain disk");
    damage(4 * mebibyte, mbox_of({letter(4)}));
    EXPECT_EQ(scan("disk --key-file key", "count(*)"), "4\n");
}

TEST_F(Volumes, LuksVariantsThatAreNotReadAndHostileCostsAreNamed) {
    format("--pbkdf argon2id --pbkdf-memory 32 --pbkdf-force-iterations 4");
    make("cp disk sound");
    const std::array<const char*, 3> edits[] = {
        {"aes-xts-plain64", "serpent-xts-plain64", "serpent-xts-plain64 with a 512-bit key, is not supported"},
        {R"("config":{)", R"("config":{"requirements":{"mandatory":["online-reencrypt-v2"]},)", "is not finished"},
        {R"("type":"crypt")", R"("type":"crypt","integrity":{})", "integrity protection"},
        {R"("offset":"2097152")", R"("offset":"0")", "detached header"},
        {R"("offset":"2097152")", R"("offset":"18446744073709551615")", "ends before its data starts"},
        {R"("memory":32)", R"("memory":4000000000)", "more than 4 GiB"},
        {R"("time":4)", R"("time":4000000000)", "more work than the limit allows"},
        {R"("iterations":1000)", R"("iterations":4000000000)", "more work than the limit allows"},
        {R"("stripes":4000)", R"("stripes":4000000000)", "its header is damaged"}};
    for (const auto& [from, to, reason] : edits) {
        make("cp sound disk");
        edit_json(from, to);
        EXPECT_THAT(rows_of("disk --key-file key"), HasSubstr(reason));
    }
}

TEST_F(Volumes, BitLockerOpensWithItsPassword) {
    make(write_volume + "bitlocker plain disk");
    expect_mail("disk --key-file key", "bitlocker");
    expect_commands_to_work();
}

TEST_F(Volumes, BitLockerOpensWithItsRecoveryPasswordHoweverItIsGrouped) {
    make(write_volume + "bitlocker plain disk");
    scratch.write("recovery", "000011 000022 000033 000044 000055000066-000077-000088\n");
    EXPECT_EQ(scan("disk --key-file recovery", "subject"), "Letter 1\nLetter 2\nLetter 3\n");
    EXPECT_EQ(shell("grep -q 000055 case.db").status, 1);
}

TEST_F(Volumes, BitLockerThatStaysLockedSaysWhy) {
    constexpr std::uint64_t metadata = 512 * kibibyte;
    make(write_volume + "bitlocker plain disk");
    EXPECT_THAT(rows_of("disk"), HasSubstr("give its password or recovery password with --key-file"));
    EXPECT_THAT(rows_of("disk --key-file wrong"), HasSubstr("no key in the key file fits it"));
    damage(metadata + 100, "\x05");
    EXPECT_THAT(rows_of("disk --key-file key"), HasSubstr("AES-XTS with a 256-bit key, is not supported"));
    damage(metadata + 12, "\x02");
    EXPECT_THAT(rows_of("disk --key-file key"), HasSubstr("not wholly encrypted"));
    make("truncate -s 100K disk");
    EXPECT_THAT(rows_of("disk --key-file key"), HasSubstr("lie past its end"));
}

TEST_F(Volumes, ALogicalVolumeInTwoPiecesGivesExactOffsets) {
    make("{ tail -c +65537 plain; head -c 65536 plain; } > data");
    write_lvm(volume("home", segment(1, 0, 1, R"("pv0", 7)") + segment(2, 1, 7, R"("pv0", 0)")));
    expect_mail("disk", "lvm");
    EXPECT_EQ(listed(R"(f["layers"][0]["name"])"), "vg/home\nvg/home\nvg/home\n");
    EXPECT_EQ(output("mailcarve show case.db 1 | grep -c 'skip=" +
                     std::to_string(scratch.read("disk").find(from_line)) + " '"),
              "1\n");
}

TEST_F(Volumes, LvmIsReadInsideLuks) {
    make("cp plain data");
    write_lvm(volume("home", segment(1, 0, 8, R"("pv0", 0)")));
    encrypt("disk", quick + "--sector-size 512");
    expect_mail("disk --key-file key", "luks lvm");
}

TEST_F(Volumes, OtherLogicalVolumesAreListedAndAllOtherExtentsAreCarved) {
    scratch.write("old", mbox_of({letter(4)}));
    make("cat plain old > data; truncate -s 1M data");
    write_lvm(volume("home", segment(1, 0, 8, R"("pv0", 0)")) + volume("twin", segment(1, 0, 8, R"("pv0", 1)")) +
              volume("fast", segment(1, 0, 2, R"("pv0", 9, "pv1", 0)")) +
              volume("wide", segment(1, 0, 1, R"("pv0", 10)") + segment(2, 1, 1, R"("pv1", 1)")) +
              volume("thin", R"(segment1 { type = "thin" })") + volume("before", segment(1, 0, 1, R"("pv0", 11)")) +
              volume("snapshot0", R"(segment1 { type = "snapshot" cow_store = "before" })") +
              volume("far", segment(1, 0, 1, R"("pv0", 99)")));
    const std::string found = rows_of("disk");
    EXPECT_EQ(std::ranges::count(found, '\n'), 6) << found;
    for (const char* reason : {"vg/twin, which shares extents", "vg/fast, which is striped",
                               "vg/wide, which lies partly on another", "vg/thin, which is of the type thin",
                               "vg/before, which is of the type snapshot", "vg/far, which should have 65536 bytes"}) {
        EXPECT_THAT(found, HasSubstr(reason));
    }
    EXPECT_EQ(query("SELECT subject FROM messages ORDER BY 1"), "Letter 1\nLetter 2\nLetter 3\nLetter 4\n");
}

TEST_F(Volumes, DamagedLvmMetadataIsListedAndTheMailIsCarved) {
    make("cp plain data");
    write_lvm(volume("home", segment(1, 0, 8, R"("pv0", 0)")));
    damage(4096 + 512, "damage");
    EXPECT_THAT(rows_of("disk"), HasSubstr("its metadata is damaged"));
    EXPECT_EQ(query("SELECT count(*) FROM messages"), "3\n");
}

}  // namespace
}  // namespace mailcarve::test
