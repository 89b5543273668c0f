// Usage: write_seeds FOLDER. Writes each fuzz target's first inputs to FOLDER/TARGET.
#include <cstdio>
#include <cstdlib>
#include <fstream>

#include "engine/volumes/probe.hpp"
#include "engine/volumes/volume_wire.hpp"
#include "tests/fuzz/harness.hpp"
#include "tests/fuzz/pst_seeds.hpp"
#include "tests/support/client_builder.hpp"
#include "tests/support/dbx_builder.hpp"
#include "tests/support/eudora_builder.hpp"
#include "tests/support/file_builder.hpp"
#include "tests/support/hive_builder.hpp"
#include "tests/support/index_bench.hpp"
#include "tests/support/item_builder.hpp"
#include "tests/support/mcff_builder.hpp"
#include "tests/support/netscape_builder.hpp"
#include "tests/support/pst_builder.hpp"
#include "tests/support/scratch.hpp"
#include "tests/support/varied_mail.hpp"

namespace mailcarve::fuzz {
namespace {

using namespace test;
using namespace std::string_literals;
using Seeds = std::vector<std::string>;

const std::string mark(part_mark);
const std::string eudora_line = "From ???@??? Sun Sep 09 01:46:40 2001\n";
const std::string netscape_line = "From - Tue Mar 04 09:05:07 1997\n";

/// A mailbox, and what the builders of both kinds of index need to know of it.
struct SeedMailbox {
    SeedMailbox(const std::string& separator, std::string_view line_end, const std::vector<std::string>& messages) {
        for (const std::string& message : messages) {
            const auto offset = static_cast<std::uint32_t>(text.size());
            text += with_line_ends(separator + message + "\n", line_end);
            const auto length = static_cast<std::uint32_t>(text.size() - offset);
            const std::string subject = "Letter " + std::to_string(toc.size());
            toc.push_back({.offset = offset, .length = length, .who = "ann@example.org", .subject = subject});
            summary.push_back({.offset = offset, .length = length, .subject = subject, .references = 1});
        }
    }

    std::string text;
    std::vector<TocMessage> toc;
    std::vector<SummaryMessage> summary;
};

std::vector<std::string> letters(int count, int lines) {
    std::vector<std::string> all;
    for (int number = 0; number < count; ++number) {
        std::string body;
        for (int line = 0; line < lines; ++line) {
            body += "Lens " + std::to_string(number * 100 + line) + " has arrived, and the mount is on its way.\n";
        }
        all.push_back(letter(number, body, "X-Mozilla-Status: 0001\n"));
    }
    return all;
}

std::string mcff_file(const std::vector<std::string>& messages, const McffOptions& options = {}) {
    std::string file;
    for (const std::string& message : messages) {
        file += mcff_record(std::to_string(file.size()) + "@example.org", with_line_ends(message, "\r\n"), options);
    }
    return file;
}

Seeds mbox_seeds() {
    Seeds seeds = varied_messages();
    for (const std::string_view separator : dated_separators) {
        seeds.push_back(mbox_of({letter(1), letter(2)}, std::string(separator) + "\n"));
    }
    const std::vector<std::string> awkward{
        letter(1, ">From here\n>>From there\n\nFrom now on\n", "Status: RO\nX-Status: D\n"),
        letter(2, from_line, "Content-Length: " + std::to_string(from_line.size()) + "\n"),
        letter(3, "", "X-Mozilla-Status: 0009\nX-Mozilla-Status2: 00010000\n"), varied_messages().front()};
    for (const std::string_view line_end : line_ends) {
        for (const std::string& separator : {from_line, eudora_line, netscape_line}) {
            seeds.push_back(with_line_ends(mbox_of(awkward, separator), line_end));
        }
    }
    seeds.push_back("\xEF\xBB\xBF\n" + mbox_of({letter(1)}));
    seeds.push_back("\xFF\xFE" + utf16(mbox_of(letters(2, 40))));
    return seeds;
}

Seeds mcff_seeds() {
    return {mcff_file({letter(1)}), mcff_file(letters(3, 1)), mcff_file(letters(3, 1), {ByteOrder::little}),
            mcff_file(letters(2, 12), {.flags = 1, .extra_header_bytes = "extra"})};
}

Seeds index_seeds() {
    const SeedMailbox windows(eudora_line, "\r\n", letters(3, 1)), mac(eudora_line, "\r", letters(3, 1));
    const SeedMailbox netscape(netscape_line, "\r\n", letters(5, 1));
    const std::string fork = resource_fork({{1001, mac_toc(mac.toc)}, {1002, mac_toc({})}});
    return {windows_toc(windows.toc) + mark + windows.text,
            windows_toc(windows.toc, "Out", 0x2A) + mark + windows.text,
            mark + windows.text,
            mac_toc(mac.toc) + mark + mac.text,
            fork + mark + mac.text,
            apple_double(fork) + mark + mac.text,
            summary3(netscape.summary) + mark + netscape.text,
            summary4(netscape.summary) + mark + netscape.text,
            summary4(netscape.summary, {.entries_a_node = 2}),
            summary4(netscape.summary, {.magic = 0x001E848A, .entries_a_node = 3, .inner_entry_size = 8})};
}

Seeds clients_seeds() {
    std::vector<DbxMessage> messages;
    for (const std::string& text : letters(3, 20)) messages.push_back({with_line_ends(text, "\r\n"), "Letter"});
    messages[1].is_deleted = true;
    const std::string dbx = DbxFile(messages).bytes.substr(0, 0x10000);
    const std::string changes =
        msf_transaction(1, "<(90=a\\)$C3$A9)>\n" + msf_table(msf_row(2, "2.eml")) + "[1:^80(^81^90)]\n") +
        msf_transaction(2, msf_deletion(1));
    return {
        dbx, dbx.substr(0xF400) + dbx.substr(0x2A00, 0x400) + dbx.substr(0xE800, 0xC00),
        msf_header + msf_table(msf_row(1, "0")) + msf_folder(100) + changes, changes,
        emlx_of(letter(1, "--b\nX-Apple-Content-Length: 8\n\n--b--\n", "Content-Type: multipart/mixed; boundary=b\n"),
                1)};
}

Seeds profile_seeds() {
    const auto file = [](const std::string& path, const std::string& content) { return path + mark + content + mark; };
    const std::string inbox = file("/Program Files/Users/ada/Mail/A.sbd/Inbox", ""), root = R"(C:\PROGRA~1\Users\ada)";
    const std::string preferences =
        "// Netscape User Preferences\nuser_pref(\"mail.directory\", \"C:\\\\Users\\\\ada\\\\Mail\");\n";
    std::string toc = windows_toc(toc_messages(1)), server_ids(512, '\0');
    put_text(server_ids, 4, "ada@pop.example.org");
    put_text(server_ids, 256, "UID42");
    put_text(toc, 104 + 188, "\xEF\xBE");
    put_text(server_ids, 256 + 206, "\xEF\xBE");
    return {file("/E/descmap.pce", "In,In.mbx,S,N\r\nWork \xE0 faire,W.fol,F,N\r\n") + file("/E/W.fol/In.mbx.001", ""),
            file("/E/In.toc", toc) + file("/E/spool/ada/lmos.dat", server_ids),
            file("/__MACOSX/Eudora Folder/Mail Folder/._In", "") + file("/m/.Inbox.summary", ""),
            inbox + file("/Program Files/Users/ada/prefs.js", preferences),
            inbox + file("/ada/.netscape/preferences.js", "\xFF\xFE" + utf16(preferences)),
            inbox + file("/software", nt_hive({"ROOT", "Netscape", "Netscape Navigator", "Users", "Ada"}, root)),
            inbox + file("/system.dat",
                         windows_9x_hive({"", "Software", "Netscape", "Netscape Navigator", "Users", "Ada"}, root))};
}

Seeds message_seeds() {
    Seeds seeds = varied_messages();
    for (const std::string_view line_end : {"\r\n", "\r"}) seeds.push_back(with_line_ends(seeds.front(), line_end));
    for (const char* line :
         {"(lens OR \"the mount\") AND NOT caf\xC3\xA9* -tide", "Tue, 4 Mar 97 09:05 MET DST (x)",
          "1997-03-04T09:05:07-08:00", "\"Lee, Ann\" <ann@example.org>, all: bob@example.org (Bob);"}) {
        seeds.push_back(letter(1) + mark + line);
    }
    return seeds;
}

/// Runs commands that make the file "disk" from the files "mail" and "toc".
std::string make_image(const std::string& commands) {
    const Scratch scratch;
    const SeedMailbox mailbox(eudora_line, "\r\n", letters(3, 8));
    scratch.write("mail", mailbox.text);
    scratch.write("toc", windows_toc(mailbox.toc));
    const std::string script = "cd '" + scratch.path().string() + "' && export PATH=$PATH:/usr/sbin:/sbin " +
                               "LC_ALL=C.UTF-8 MTOOLS_SKIP_CHECK=1 && (" + commands + ") >log 2>&1";
    if (std::system(script.c_str()) != 0) throw std::runtime_error(commands + "\n" + scratch.read("log"));
    return scratch.read("disk");
}

std::string fat_image(const std::string& options, const std::string& kibibytes) {
    return make_image("mkfs.fat -a -s 1 -f 1 " + options + " -C disk " + kibibytes +
                      " && m() { c=$1; shift; m$c -i disk \"$@\"; } && m md ::Old && m copy toc ::a && "
                      "m copy toc ::In.toc && m del ::a && m copy mail ::In.mbx && "
                      "m copy mail '::Old/Boîte de réception.mbx' && m deltree ::Old");
}

/// What a SparseDisk needs to hold `bytes` at `offset`.
std::string sparse_parts(std::uint64_t offset, std::string_view bytes) {
    const std::string gap(32, '\0');
    std::string parts;
    for (std::size_t at = 0; (at = bytes.find_first_not_of('\0', at)) < bytes.size();) {
        const std::string_view part = bytes.substr(at, bytes.find(gap, at) - at);
        test::put_number(parts, parts.size(), offset + at, 4, ByteOrder::little);
        parts.append(part).append(mark);
        at += part.size();
    }
    return parts;
}

/// Notes what a reader looks at, so that a seed need hold no more.
class WatchedImage final : public ByteSource {
public:
    explicit WatchedImage(std::string image) : image_(std::move(image)) {}

    std::uint64_t size() const override { return image_.size(); }
    void read_into(std::uint64_t offset, std::span<std::uint8_t> out) const override {
        MemorySource(as_bytes(image_)).read_into(offset, out);
        seen_.push_back(intersection({offset, out.size()}, {0, size()}));
    }

    std::string seen_parts() const {
        const RunSet seen(seen_);
        std::string parts;
        for (const Run& run : seen.runs()) parts += sparse_parts(run.offset, image_.substr(run.offset, run.length));
        return parts;
    }

private:
    std::string image_;
    mutable Runs seen_;
};

Seeds volume_seeds() {
    Seeds seeds;
    const auto add = [&](VolumeInput kind, std::string_view bytes) {
        seeds.push_back(static_cast<char>(kind) + std::string(bytes));
    };
    for (const auto& [options, size] : {std::pair{"-F 12", "256"}, {"-F 16", "4096"}, {"-F 32", "34000"}}) {
        const WatchedImage image(fat_image(options, size));
        const VolumeMap map = map_fat(image, {0, image.size()});
        add(VolumeInput::fat, image.seen_parts());
        add(VolumeInput::wire, as_text(encode(map)));
        add(VolumeInput::wire, as_text(encode(std::vector{map.volume.info})));
    }
    const WatchedImage ntfs(
        make_image("truncate -s 4M disk && mkntfs -QFq -c 4096 disk && echo note >note && "
                   "ntfscp disk mail In.mbx && ntfscp disk note note && ntfscp -N more disk mail note"));
    map_ntfs(ntfs, {0, ntfs.size()});
    add(VolumeInput::ntfs, ntfs.seen_parts());
    for (const char* type : {"ext2", "ext4"}) {
        const WatchedImage ext(make_image("mke2fs -q -b 1024 -g 1024 -t "s + type + " disk 4M"));
        VolumeBuilder builder({0, ext.size()}, type, kibibyte, 0);
        add_free_ext_blocks(builder, ext, {0, ext.size()});
        add(VolumeInput::ext, ext.seen_parts());
    }
    add(VolumeInput::lznt1, "\x05\xB0\x08mai\x09\x20\x03\x30mail"s);
    const std::string fields = "1\nmain\nc\te\tm\tu\n17\tA. Example\t2002 3 4 10 19 59\t1015237199\n\n";
    add(VolumeInput::container, fields);
    add(VolumeInput::container, "\xFF\xFE" + utf16(fields));
    add(VolumeInput::container,
        make_image("cp mail mail.raw && ewfacquire -uq -t e -C 17 mail.raw && head -c 1024 e.E01 >disk"));
    std::string vhd(1040, '\0');
    put_text(vhd, 0, "conectix");
    put_text(vhd, 512, "cxsparse");
    for (const auto& [at, value] : {std::pair(20, 512), {52, 2048}, {60, 3}, {532, 1024}, {540, 4}, {544, 512}}) {
        put_number(vhd, at, value, 4, ByteOrder::big);
    }
    add(VolumeInput::container, vhd);
    add(VolumeInput::container, "# Disk DescriptorFile\nversion=1\nRW 8 FLAT \"disk-flat.vmdk\" 0\n");
    return seeds;
}

struct Partition {
    std::uint8_t dos_type;
    std::uint64_t first_sector, sectors;
};

std::string dos_table(const std::vector<Partition>& partitions) {
    std::string table(446, '\0');
    for (const auto& [type, first, sectors] : partitions) {
        const std::size_t at = table.size();
        put_number(table, at + 4, type, 4, ByteOrder::little);
        put_number(table, at + 8, first | sectors << 32, 8, ByteOrder::little);
    }
    put_text(table, 510, "\x55\xAA");
    return table;
}

std::string guid_table(const Partition& partition) {
    std::string table = dos_table({{0xEE, 1, 8191}}) + "EFI PART";
    put_number(table, 512 + 72, 2, 8, ByteOrder::little);
    put_number(table, 512 + 80, 4, 4, ByteOrder::little);
    put_number(table, 512 + 84, 128, 4, ByteOrder::little);
    put_text(table, 1024, "type");
    put_number(table, 1024 + 32, partition.first_sector, 8, ByteOrder::little);
    put_number(table, 1024 + 40, partition.first_sector + partition.sectors - 1, 8, ByteOrder::little);
    put_text(table, 1024 + 56, utf16("Mail"));
    return table;
}

Seeds disk_seeds() {
    const auto at = [](std::uint64_t sector, std::string_view bytes) { return sparse_parts(sector * 512, bytes); };
    const std::string fat = fat_image("-F 12 -r 16", "64");
    const Partition first{0x01, 63, 128};
    Seeds seeds{
        at(0, dos_table({first, {0x05, 3000, 4000}})) + at(63, fat) + at(3000, dos_table({first})) + at(3063, fat),
        at(0, guid_table(first)) + at(63, fat), at(63, fat) + at(2048, fat),
        at(0, make_image("truncate -s 4M disk && mkfs.exfat disk"))};
    for (const char* type : {"ext2", "ext4"}) {
        seeds.push_back(at(0, make_image("mkdir -p t/Mail && cp mail toc t/Mail && mke2fs -q -N 16 -d t -t "s + type +
                                         " -O ^has_journal,^resize_inode disk 256K")));
    }
    return seeds;
}

/// Cuts a file into fragments of two sectors, and swaps the second with the third.
std::string scattered(const std::string& file) {
    std::vector<std::string> pieces;
    for (std::size_t at = 0; at < file.size(); at += kibibyte) pieces.push_back(file.substr(at, kibibyte));
    std::swap(pieces.at(1), pieces.at(2));
    std::string parts;
    for (const std::string& piece : pieces) parts += piece + mark;
    return parts;
}

Seeds scan_seeds() {
    const SeedMailbox windows(eudora_line, "\r\n", letters(5, 10)), mac(eudora_line, "\r", letters(5, 10));
    const SeedMailbox netscape(netscape_line, "\n", letters(5, 10));
    const std::string fat = fat_image("-F 12 -r 16", "64");
    return {scattered(windows.text) + windows_toc(windows.toc),
            scattered(mac.text) + mac_toc(mac.toc),
            scattered(netscape.text) + summary3(netscape.summary),
            scattered(netscape.text) + summary4(netscape.summary),
            scattered(mcff_file(letters(5, 10))),
            scattered(mbox_of(varied_messages())),
            letter(1) + mark + letter(2),
            "\xFF\xFE" + utf16(mbox_of({letter(1), letter(2)})),
            fat.substr(0, fat.find_last_not_of('\0') + 1)};
}

Seeds luks_lvm_seeds() {
    std::string luks1 = "LUKS\xba\xbe\0\1aes"s;
    put_text(luks1, 40, "xts-plain64");
    put_text(luks1, 72, "sha256");
    for (const auto& [at, value] : {std::pair(104, 2), {108, 32}, {164, 1}, {208, 0xAC71F3}, {212, 1}, {252, 2}})
        put_number(luks1, at, value, 4, ByteOrder::big);
    luks1.resize(2 * kibibyte);
    return {luks1,
            R"({"config":{},"segments":{"0":{"type":"crypt","offset":"512","size":"dynamic","iv_tweak":"0",
                "encryption":"aes-xts-plain64","sector_size":512}},"digests":{"0":{"type":"pbkdf2","keyslots":["0"],
                "segments":["0"],"hash":"sha256","iterations":1,"salt":"AAAA","digest":"AAAAAAAAAAAAAAAAAAAAAAAA"}},
                "keyslots":{"0":{"key_size":32,"af":{"stripes":2,"hash":"sha1"},"area":{"offset":"0","key_size":32,
                "encryption":"aes-cbc-essiv:sha256"},"kdf":{"type":"argon2id","time":1,"memory":8,"cpus":1,
                "salt":"AAAAAAAAAAAA"}}}})",
            R"(vg { extent_size = 1 physical_volumes { pv0 { id = "a" pe_start = 1 } } logical_volumes { lv {
                status = ["VISIBLE"] segment1 { start_extent = 0 extent_count = 2 type = "striped"
                stripes = ["pv0", 0] } } } } # The end)"};
}

/// The first byte asks for fitting CRCs, and for clusters of each size or none.
Seeds store_carving_seeds() {
    mapi::Item note = items::note("Plans");
    note.attachments = {items::file("plan.txt", std::string(9000, 'x'))};
    Seeds seeds;
    for (unsigned variant = 0; variant < std::size(pst::variants); ++variant) {
        const std::string store = pst_file({note}, {pst::variants[variant]}).bytes;
        const std::string used = store.substr(0, store.find_last_not_of('\0') / 4096 * 4096 + 4096);
        for (unsigned cutting = 0; cutting < 3; ++cutting)
            seeds.push_back(static_cast<char>((variant + 1) | cutting << 2U) + used);
    }
    return seeds;
}

Seeds archive_seeds() {
    return {make_image("gzip -c mail toc >disk"), make_image("gzip -c mail | head -c -20 >disk"),
            make_image("zip -q - mail toc | cat >disk"), make_image("zip -q0 - mail toc | cat >disk"),
            make_image("zip -q -fz -Z bzip2 a.zip mail toc && mv a.zip disk")};
}

Seeds item_seeds() {
    using namespace test::items;
    const std::string text = R"({\rtf1\fromhtml1{\fonttbl{\f0\fcharset128 A;}}{\*\htmltag <p>}\'83A\u8364?\par})";
    mapi::Item item = note("Lunch");
    item.properties[mapi::id::rtf] = rtf(text);
    item.properties[mapi::id::transport_headers] = narrow("Subject: Lunch\r\nContent-Type: text/plain\r\n");
    item.attachments = {file("plan.txt", "the plan"), embedded(note("Inner"))};
    return {msg_file(item), tnef_file(item), text, little(20) + little(12) + "LZFu" + little(0) + "\x02xyz"};
}

Seeds document_seeds() {
    const std::string flat =
        "<?xml version='1.0' encoding='koi8-r'?><office:document><text:p>a<text:s/><text:note>b</text:note>"
        "<a xlink:href='a:b'/></text:p><office:binary-data/></office:document>";
    return {R"(<d><w:p><w:t>a</w:t><w:del><w:delText>b</w:delText></w:del></w:p><c t="s"><v>0</v></c></d>)" + mark +
                "<s><si><t>a_x000D_</t></si></s>" + mark + "<m><p:sp><a><b><p:ph/></b></a><a:t>c</a:t></p:sp></m>",
            flat,
            "\xFF\xFE" + utf16("<html><p>a&eacute;</p>"),
            R"({\rtf1 a{\pict 00}})",
            mbox_of({letter(1), letter(2)}),
            make_image("zip -q - mail toc | gzip >disk")};
}

void write_seeds(const std::filesystem::path& folder, const Seeds& seeds) {
    std::filesystem::create_directories(folder);
    for (std::size_t i = 0; i < seeds.size(); ++i) {
        if (!(std::ofstream(folder / std::to_string(i), std::ios::binary) << seeds[i] << std::flush)) {
            throw std::runtime_error("cannot write to " + folder.string());
        }
    }
}

}  // namespace
}  // namespace mailcarve::fuzz

int main(int count, char** arguments) {
    using namespace mailcarve::fuzz;
    try {
        if (count != 2) throw std::runtime_error("give one folder");
        const std::filesystem::path folder = arguments[1];
        write_seeds(folder / "mbox", mbox_seeds());
        write_seeds(folder / "mcff", mcff_seeds());
        write_seeds(folder / "pst", pst_seeds());
        write_seeds(folder / "index", index_seeds());
        write_seeds(folder / "clients", clients_seeds());
        write_seeds(folder / "profile", profile_seeds());
        write_seeds(folder / "message", message_seeds());
        write_seeds(folder / "html",
                    {"<style>.a{color:#fff}@media print{p{display:none}}</style><p class=a>x&eacute;&#233;<s>y</s>",
                     "<blockquote><ol type=i start=3><li>a<q>b</q></ol></blockquote><pre>c\n d</pre><img alt=e>",
                     "<table><tr><td colspan=2>1<sup>2</sup><td><a href=x style='font-size:0'>y</table>"});
        write_seeds(folder / "store_carving", store_carving_seeds());
        write_seeds(folder / "volume", volume_seeds());
        write_seeds(folder / "disk", disk_seeds());
        write_seeds(folder / "luks_lvm", luks_lvm_seeds());
        write_seeds(folder / "archive", archive_seeds());
        write_seeds(folder / "attachment", sample_files());
        write_seeds(folder / "item", item_seeds());
        write_seeds(folder / "document", document_seeds());
        write_seeds(folder / "scan", scan_seeds());
    } catch (const std::exception& error) {
        std::fprintf(stderr, "write_seeds: %s\n", error.what());
        return 1;
    }
}
