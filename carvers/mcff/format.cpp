#include "carvers/mcff/format.hpp"

#include "carvers/mcff/carver.hpp"
#include "carvers/mcff/check.hpp"
#include "carvers/mcff/repair.hpp"
#include "carvers/mcff/walk.hpp"
#include "engine/mail/text/safe_text.hpp"

namespace mailcarve::mcff {
namespace {

Magics magics_of(const MailFiles& files) {
    return {magic_from(files.options().mcff_header_magic), magic_from(files.options().mcff_footer_magic)};
}

void add_carvers(const CarverOptions& options, CarverSet& carvers) {
    carvers.messages.push_back(make_mcff_carver(options.mcff_header_magic, options.mcff_footer_magic));
}

bool has_records(const MailFiles& files, MailFile& file) {
    file.records = records_if_mcff(*file.bytes, magics_of(files));
    return !file.records.empty();
}

void validate(MailFiles& files, const MailFile& file, Validation& validation) {
    validation.format = "mcff";
    validation.messages = file.records.size();
    add_faults(validation, file.path, check_records(*file.bytes, file.records, magics_of(files)));
}

RepairedFile repair(MailFiles& files, const MailFile& file) {
    RepairedFile repaired{repair_records(*file.bytes, file.records, magics_of(files)), file.path};
    if (repaired.repair.messages == 0) throw NotRepairable(file.path, "no record can be salvaged");
    if (const auto fresh = std::ranges::count(repaired.repair.changes, "fresh-crc", &Change::code); fresh > 0) {
        repaired.warnings.push_back(counted(fresh, "message") +
                                    " got a fresh CRC after failing the stored one, and may be damaged");
    }
    return repaired;
}

}  // namespace

Format format() {
    return {.add_carvers = add_carvers,
            .recognises_content = has_records,
            .validates = "mcff",
            .validate = validate,
            .repair_takes = "an mcff file",
            .repair_writes = "mcff files",
            .repair = repair};
}

}  // namespace mailcarve::mcff
