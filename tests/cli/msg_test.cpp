#include "engine/base/hash.hpp"
#include "tests/support/case_test.hpp"
#include "tests/support/item_builder.hpp"

namespace mailcarve::test::items {
namespace {

class ItemFileScan : public CaseTest {
protected:
    static mapi::Item with_file(std::string_view subject) {
        mapi::Item item = note(subject);
        item.attachments = {file("plan.txt", "the plan")};
        return item;
    }
};

TEST_F(ItemFileScan, LooseFilesAreAssembledAndItemsThatAreNotMailAreListed) {
    mapi::Item contact = note("Ann");
    contact.properties[mapi::id::message_class] = wide("IPM.Contact");
    const std::string msg = msg_file(with_file("Lunch"));
    scratch.write("a.msg", msg);
    scratch.write("b.msg", msg_file(contact));
    scratch.write("winmail.dat", tnef_file(with_file("Dinner")));
    make("mailcarve scan --quiet --case case.db a.msg b.msg winmail.dat");
    EXPECT_EQ(query("SELECT format, integrity, subject, date, attachment_count FROM messages ORDER BY id"),
              "msg|verified|Lunch|1997-03-04T09:05:07+00:00|1\ntnef|complete|Dinner|1997-03-04T09:05:07+00:00|1\n");
    EXPECT_EQ(query("SELECT sha256 FROM messages WHERE id = 1"), sha256(as_bytes(msg)) + "\n");
    EXPECT_EQ(query("SELECT kind, evidence LIKE '%b.msg' FROM unread"), "not-mail|1\n");
    make("mailcarve verify case.db; mailcarve export case.db --format attachments --out files");
    EXPECT_EQ(scratch.read("files/1/plan.txt"), "the plan");
}

TEST_F(ItemFileScan, FilesAreFoundInAVolumeAndInItsFreeSpace) {
    const std::string carved = msg_file(with_file("Carved"));
    scratch.write("live.msg", msg_file(with_file("Live")));
    scratch.write("gone.msg", msg_file(with_file("Deleted")));
    scratch.write("carved", carved);
    scratch.write("summed", tnef_file(with_file("Summed")));
    make(
        "mkfs.fat -C disk.img 2048; mcopy -i disk.img live.msg gone.msg ::; mdel -i disk.img ::gone.msg\n"
        "dd if=carved of=disk.img bs=512 seek=2001 conv=notrunc; dd if=summed of=disk.img bs=512 seek=3001 "
        "conv=notrunc");
    EXPECT_EQ(scan("disk.img", "subject, allocation, integrity, attachment_count"),
              "Live|allocated|verified|1\nDeleted|deleted-file|partial|1\nCarved|unallocated|partial|1\nSummed|"
              "unallocated|complete|1\n");
    EXPECT_EQ(query("SELECT sha256 FROM messages WHERE subject = 'Carved'"), sha256(as_bytes(carved)) + "\n");
}

}  // namespace
}  // namespace mailcarve::test::items
