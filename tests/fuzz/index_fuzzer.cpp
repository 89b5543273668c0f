// The input has two parts: a Eudora or Netscape index, and its mailbox.
#include "carvers/eudora/repair.hpp"
#include "carvers/eudora/toc.hpp"
#include "carvers/mbox/check.hpp"
#include "engine/base/error.hpp"
#include "engine/check/cross_check.hpp"
#include "tests/fuzz/harness.hpp"

namespace mailcarve::fuzz {
namespace {

void require_sane(const Index& index, std::uint64_t size) {
    require_within(index.at, size);
    require_optional_utf8(index.mailbox_name);
    require_utf8(index.properties);
    require_utf8(index.faults);
    for (const IndexRecord& record : index.records) {
        require_within(record.at, size);
        require_utf8(record.entry);
    }
}

std::vector<Index> read_indexes(const ByteSource& file) {
    for (const auto& carver : carvers().indexes) {
        if (std::vector<Index> indexes = carver->read_file(file); !indexes.empty()) return indexes;
    }
    // `validate` also takes a file that only starts as an index.
    for (const eudora::Dialect* dialect : {&eudora::windows_dialect(), &eudora::mac_dialect()}) {
        if (file.size() < dialect->header_size() + dialect->record_size()) continue;
        if (dialect->read_header(file.read({0, dialect->header_size()})).flaws.count > 0) continue;
        return {eudora::read_toc(*dialect, file, {0, file.size()})};
    }
    return {};
}

void carve(const ByteSource& space) {
    Run covered;
    for (const IndexSighting& sighting : search().search(space, RunSet({{0, space.size()}})).indexes) {
        if (covered.contains(sighting.offset)) continue;
        if (const auto index = carvers().indexes.at(sighting.carver)->carve(space, sighting)) {
            require_sane(*index, space.size());
            covered = index->at;
        }
    }
}

void repair(const ByteSource& mailbox, const MailboxListing& listing, Bytes old_file, const Index* old_index) {
    Repair repaired;
    try {
        repaired = eudora::rebuild_toc(mailbox, listing, "In", old_file, old_index);
    } catch (const Error&) {
        return;  // a refusal, with its reason
    }
    const std::vector<Index> indexes = read_indexes(MemorySource(repaired.content));
    require(!indexes.empty(), "a repaired index is an index");
    require(indexes.front().records.size() == repaired.messages,
            "a repaired index has the records that repair counted");
    for (const Fault& fault : indexes.front().faults) require(false, ("a repaired index has no " + fault.code).c_str());
}

}  // namespace

void run_target(Bytes input) {
    const std::vector<Buffer> parts = parts_of(input, 2);
    const MemorySource file(parts[0]), mailbox(parts[1]);
    const std::vector<Index> indexes = read_indexes(file);
    for (const Index& index : indexes) require_sane(index, file.size());
    carve(file);

    const Index* index = indexes.empty() ? nullptr : &indexes.front();
    const MailboxListing listing = mbox::check_mailbox(mailbox, message_carver("mbox"), index);
    if (index) require_utf8(cross_check(*index, listing));
    const bool is_eudora = (index ? index->format : listing.format) == "eudora";
    if (is_eudora) repair(mailbox, listing, parts[0], index);
}

}  // namespace mailcarve::fuzz
