// The input is a DBX file, an emlx file or a Thunderbird summary, and also space that holds pieces of them.
#include "carvers/thunderbird/summary.hpp"
#include "engine/mail/removed_parts.hpp"
#include "tests/fuzz/harness.hpp"

namespace mailcarve::fuzz {
namespace {

void require_sane(const Stores& stores, const ByteSource& source) {
    for (const auto& store : stores) {
        for (const Run& run : store->taken()) require_within(run, source.size());
        for (const Unread& row : store->unread()) require_utf8(row.reason);
        for (std::size_t i = 0; i < store->message_count(); ++i) {
            const StoreMessage message = store->load(source, i);
            require(message.joins.size() + 1 == message.runs.size(), "a join lies between each two runs");
            for (const Run& run : message.runs) require_within(run, source.size());
            require_utf8(message.properties);
            require_optional_utf8(message.folder);
            if (message.record_only) require_utf8(*message.record_only);
        }
    }
}

void require_sane(const Index& index, std::uint64_t size) {
    require_within(index.at, size);
    require_optional_utf8(index.mailbox_name);
    for (const IndexRecord& record : index.records) {
        require_within(record.at, size);
        require_utf8(record.entry);
    }
}

}  // namespace

void run_target(Bytes input) {
    const MemorySource source(input);
    StoreSpace space{source, RunSet({{0, input.size()}}), {}, input.size() % 2 == 0 ? 0U : 1024U};
    const Sightings found = search().search(source, space.open);
    const StoreReader& dbx = **std::ranges::find(carvers().stores, std::string_view("dbx"), &StoreReader::name);
    for (const StoreSighting& sighting : found.stores) {
        if (carvers().stores[sighting.carver].get() == &dbx) space.sightings.push_back(sighting.offset);
    }
    require_sane(dbx.open(source, 1), source);
    if (!space.sightings.empty()) require_sane(dbx.carve(space), source);

    if (const std::optional<Index> index = thunderbird::read_summary(source)) require_sane(*index, input.size());
    for (const bool has_header : {true, false})
        require_sane(thunderbird::carve_summary(source, 0, has_header), input.size());

    exercise_carver(message_carver("emlx"), input);
    numbers_of_removed_parts(as_text(input));
}

}  // namespace mailcarve::fuzz
