#include "carvers/eudora/toc.hpp"

#include "carvers/eudora/fields.hpp"
#include "carvers/eudora/overlaps.hpp"
#include "engine/base/limits.hpp"

namespace mailcarve::eudora {
namespace {

constexpr std::uint64_t sampled_slots = 64;
constexpr std::uint64_t slots_in_a_sector = 4;  ///< at most, counting those that it only touches
constexpr std::uint64_t buffer_size = 32 * kibibyte;
constexpr std::uint64_t place_fields_size = 12;  ///< both dialects start with three numbers that almost any bytes fit

/// Whether this is a record, perhaps hurt, and not just whatever lies where one should be.
bool is_recognisable(const Inspection& seen) {
    if (seen.key.count == 0) return seen.dated || seen.other.count <= 1;
    return seen.key.count == 1 && seen.other.count <= 1 && seen.dated;
}

/// In free space nothing says that a record should be here, so more is asked of it.
bool continues_run(const Inspection& seen) {
    return is_recognisable(seen) && (seen.dated || (seen.sealed && seen.other.count + seen.padding.count == 0));
}

Fault fault_of(std::string code, std::uint64_t base, const Flaw& flaw, std::string recoverable) {
    return {std::move(code), base + flaw.at, std::string(flaw.field) + ": " + std::string(flaw.expected),
            std::to_string(flaw.found), std::move(recoverable)};
}

Index start_index(const Dialect& dialect, const TocHeader* header, Run at) {
    Index index{.format = "eudora", .variant = std::string(dialect.name()), .at = at};
    if (!header) return index;
    index.has_header = true;
    index.variant = header->variant;
    index.mailbox_name = header->name;
    index.mailbox_size = header->mailbox_size;
    index.properties = header->properties;
    return index;
}

/// Reads every slot of `slots` into the index. Gives what was seen of each record that it added.
std::vector<Inspection> read_records(const Dialect& dialect, const TocHeader* header, BufferedReader& reader, Run slots,
                                     Index& index) {
    std::vector<Inspection> inspections;
    const std::uint64_t size = dialect.record_size();
    Runs lost;
    for (std::uint64_t at = slots.offset; at + size <= slots.end(); at += size) {
        const Bytes bytes = reader.view({at, size});
        const Inspection seen = dialect.inspect(bytes, header);
        if (!is_recognisable(seen)) {
            append(lost, {at, size});
            continue;
        }
        index.records.push_back(dialect.decode(bytes, header));
        index.records.back().at = {at, size};
        inspections.push_back(seen);
    }
    for (const Run& run : lost) {
        index.faults.push_back({"toc-record-lost", run.offset, std::to_string(run.length / size) + " record(s)",
                                "zeros or other data", "the other records; the mailbox still has these messages"});
    }

    const auto uncleared = std::ranges::count_if(inspections, [](const auto& seen) { return seen.padding.count > 0; });
    const bool padding_counts =
        (header && dialect.always_clears_padding(*header)) || 2 * uncleared <= std::ssize(inspections);
    for (std::size_t i = 0; i < inspections.size(); ++i) {
        const Inspection& seen = inspections[i];
        const Flaws& worst = seen.key.count > 0 ? seen.key : seen.other.count > 0 ? seen.other : seen.padding;
        if (worst.count == 0 || (&worst == &seen.padding && !padding_counts)) continue;
        index.records[i].sound = false;
        index.faults.push_back(fault_of("toc-record-field", index.records[i].at.offset, worst.first,
                                        "the record's other fields, and the other records"));
    }
    return inspections;
}

void check_count(const Dialect& dialect, const TocHeader& header, std::uint64_t slots, Index& index) {
    if (static_cast<std::uint16_t>(slots) == header.count) return;
    index.faults.push_back({"toc-count", index.at.offset + dialect.count_offset(),
                            "a count of " + std::to_string(slots) + ", as there is room for",
                            std::to_string(header.count), "every record that is there"});
}

void finish(Index& index) {
    check_places(index);
    std::ranges::stable_sort(index.faults, {}, &Fault::offset);
}

bool crosses_sector(Run run) { return run.offset / sector_size != (run.end() - 1) / sector_size; }

/// A fragment can begin or end inside a record, and the bytes beyond may happen to pass.
void doubt_cut_records(std::span<const Inspection> inspections, bool counted, Index& index) {
    if (inspections.empty()) return;
    IndexRecord& first = index.records.front();
    if (!index.has_header && crosses_sector({first.at.offset, place_fields_size})) first.sound = false;
    IndexRecord& last = index.records.back();
    if (!counted && !inspections.back().sealed && crosses_sector(last.at)) last.sound = false;

    if (2 * std::ranges::count(inspections, true, &Inspection::sealed) < std::ssize(inspections)) return;
    for (std::size_t i = 0; i < inspections.size(); ++i) {
        IndexRecord& record = index.records[i];
        if (inspections[i].sealed || !record.sound) continue;
        record.sound = false;
        index.faults.push_back({"toc-record-spliced", record.at.offset, "a size that agrees with the length",
                                "another size", "the other records"});
    }
}

std::optional<TocHeader> sound_header(const Dialect& dialect, Bytes bytes) {
    if (bytes.size() < dialect.header_size()) return std::nullopt;
    TocHeader header = dialect.read_header(bytes);
    if (header.flaws.count > 0) return std::nullopt;
    return header;
}

Index carve_from(const Dialect& dialect, const ByteSource& source, const TocHeader* header, std::uint64_t first) {
    BufferedReader reader(source, buffer_size);
    const std::uint64_t size = dialect.record_size();
    std::uint64_t end = first;
    while (end + size <= source.size() && end - first < limits::index_size &&
           continues_run(dialect.inspect(reader.view({end, size}), header))) {
        end += size;
    }
    Index index = start_index(dialect, header, run_between(first - (header ? dialect.header_size() : 0), end));
    const auto inspections = read_records(dialect, header, reader, run_between(first, end), index);
    doubt_cut_records(inspections, header && header->count == inspections.size(), index);
    if (header) check_count(dialect, *header, inspections.size(), index);
    finish(index);
    return index;
}

}  // namespace

bool is_toc(const Dialect& dialect, const ByteSource& source, Run region) {
    const std::uint64_t header_size = dialect.header_size(), size = dialect.record_size();
    if (region.length < header_size || region.length > limits::index_size) return false;
    const Buffer head = source.read({region.offset, std::min(region.length, header_size + sampled_slots * size)});
    const auto header = sound_header(dialect, slice(head, 0, header_size));
    const std::uint64_t slots = (region.length - header_size) / size;
    const bool whole_slots = (region.length - header_size) % size == 0;
    if (header && whole_slots && slots == std::max<std::uint64_t>(header->count, dialect.least_slots())) return true;

    const TocHeader* known = header ? &*header : nullptr;
    bool anchored = header && header->distinctive;
    for (std::uint64_t at = header_size; !anchored && at + size <= head.size(); at += size) {
        const Inspection seen = dialect.inspect(slice(head, at, size), known);
        anchored = seen.typical || (header && seen.dated && seen.key.count + seen.other.count == 0);
    }
    if (!anchored) return false;

    // A disk image or an archive may begin with an index. An index goes on being one.
    const std::uint64_t samples = std::min(slots, sampled_slots);
    std::uint64_t records = 0, others = 0;
    for (std::uint64_t i = 0; i < samples; ++i) {
        const Buffer bytes = source.read({region.offset + header_size + i * slots / samples * size, size});
        if (bytes.size() == size && is_recognisable(dialect.inspect(bytes, known))) {
            ++records;
        } else if (!whole_slots || slots > sampled_slots || !is_zero(bytes)) {
            ++others;
        }
    }
    return others <= records + slots_in_a_sector;
}

Index read_toc(const Dialect& dialect, const ByteSource& source, Run region) {
    BufferedReader reader(source, buffer_size);
    const TocHeader header = dialect.read_header(reader.view({region.offset, dialect.header_size()}));
    const TocHeader* known = header.flaws.count <= 1 ? &header : nullptr;
    Index index = start_index(dialect, known, region);
    if (header.flaws.count > 0) {
        index.faults.push_back(fault_of(known ? "toc-header-field" : "toc-header-lost", region.offset,
                                        header.flaws.first, "every record"));
    }

    const Run body = run_between(region.offset + dialect.header_size(), region.end());
    const std::uint64_t size = dialect.record_size(), rest = body.length % size;
    std::uint64_t slots = body.length / size;
    // The spare slot of an empty index holds whatever was in memory, which may be its last message's record.
    if (known && header.count == 0 && slots == dialect.least_slots()) slots = 0;
    read_records(dialect, known, reader, {body.offset, slots * size}, index);
    if (known) check_count(dialect, header, slots, index);
    if (rest != 0) {
        index.faults.push_back({"toc-truncated", body.end() - rest, "a record of " + std::to_string(size) + " bytes",
                                std::to_string(rest) + " bytes", "the records before it"});
    }
    finish(index);
    return index;
}

std::optional<Index> carve_records(const Dialect& dialect, const ByteSource& source, std::uint64_t offset) {
    const std::uint64_t size = dialect.record_size();
    const auto is_record = [&](std::uint64_t at) {
        const Buffer bytes = source.read({at, size});
        return bytes.size() == size && continues_run(dialect.inspect(bytes, nullptr));
    };
    if (!is_record(offset)) return std::nullopt;
    std::uint64_t first = offset;
    while (first >= size && offset - first < limits::index_size / 2 && is_record(first - size)) first -= size;

    std::optional<TocHeader> header;
    if (first >= dialect.header_size()) {
        header = sound_header(dialect, source.read({first - dialect.header_size(), dialect.header_size()}));
    }
    return carve_from(dialect, source, header ? &*header : nullptr, first);
}

std::optional<Index> carve_header(const Dialect& dialect, const ByteSource& source, std::uint64_t offset) {
    const auto header = sound_header(dialect, source.read({offset, dialect.header_size()}));
    if (!header) return std::nullopt;
    return carve_from(dialect, source, &*header, offset + dialect.header_size());
}

}  // namespace mailcarve::eudora
