#include <fmt/format.h>

#include "carvers/all.hpp"
#include "cli/case_argument.hpp"
#include "cli/commands.hpp"
#include "cli/console.hpp"
#include "cli/index.hpp"
#include "cli/interruption.hpp"
#include "cli/key_option.hpp"
#include "cli/magic_option.hpp"
#include "cli/output_guard.hpp"
#include "cli/progress.hpp"
#include "engine/base/error.hpp"
#include "engine/base/heap.hpp"
#include "engine/base/parallel.hpp"
#include "engine/base/text.hpp"
#include "engine/mail/text/safe_text.hpp"
#include "engine/recover/recover.hpp"
#include "reports/unread.hpp"

namespace mailcarve::cli {
namespace {

std::vector<std::string> names_in(const std::string& text) {
    const std::string list = lowered(text) + ",";
    std::vector<std::string> names;
    for (std::size_t at = 0; at < list.size(); at = list.find(',', at) + 1)
        names.emplace_back(trimmed(std::string_view(list).substr(at, list.find(',', at) - at)));
    return names;
}

ProofsOff read_proofs_off(const Arguments& arguments) {
    ProofsOff off;
    if (!arguments.has("without-proofs")) return off;
    const ProofsOff kinds{"dkim-body", "content-md5", "zip", "gzip", "png", "pdf", "jpeg", "attachment-copy"};
    for (const std::string& name : names_in(arguments.text("without-proofs"))) {
        if (name != "all" && !kinds.contains(name))
            throw UsageError(fmt::format("--without-proofs takes {} or all, not '{}'", fmt::join(kinds, ", "), name));
        off.insert(name);
    }
    return off.contains("all") ? kinds : off;
}

std::vector<std::string> read_hashes(const Arguments& arguments) {
    if (arguments.has("no-hash") && arguments.has("hash")) throw UsageError("--hash and --no-hash exclude each other");
    std::vector<std::string> hashes;
    if (arguments.has("no-hash")) return hashes;
    for (std::string& name : names_in(arguments.optional_text("hash").value_or("sha256"))) {
        std::erase(name, '-');
        if (!is_hash_algorithm(name)) throw UsageError("--hash takes sha256, md5 and sha1, not '" + name + "'");
        if (std::ranges::count(hashes, name) == 0) hashes.push_back(name);
    }
    return hashes;
}

ScanInfo describe_scan(const Arguments& arguments, const RecoverOptions& options) {
    ScanInfo scan{.version = MAILCARVE_VERSION, .command_line = arguments.command_line()};
    for (const std::string_view name :
         {"scope", "dialect", "mcff-header-magic", "mcff-footer-magic", "without-proofs"}) {
        if (arguments.has(name)) scan.options[std::string(name)] = arguments.text(name);
    }
    if (!options.use_file_systems) scan.options["no-filesystem"] = "true";
    std::string& hashes = scan.options["hash"];
    for (const std::string& hash : options.hashes) hashes += (hashes.empty() ? "" : ",") + hash;
    if (hashes.empty()) hashes = "none";
    for (const auto& [option, field] :
         {std::pair("case-number", "case_number"), {"examiner", "examiner"}, {"notes", "notes"}}) {
        if (arguments.has(option)) scan.case_fields[field] = arguments.text(option);
    }
    return scan;
}

/// Opens what the user named before the case is made, so that a mistake leaves nothing behind.
EvidenceList read_evidence(const Arguments& arguments, const std::filesystem::path& case_path) {
    const std::vector<std::string> names = arguments.texts("EVIDENCE");
    EvidenceList list = list_evidence(std::vector<std::filesystem::path>(names.begin(), names.end()));
    const std::string journal = case_path.string() + "-journal";
    std::erase_if(list.items, [&](const EvidenceList::Item& item) {
        std::error_code no_case_yet;
        const bool is_case = std::filesystem::equivalent(item.path, case_path, no_case_yet);
        if (is_case && !item.folder) throw Error(item.path.string() + ": the evidence cannot be its own case");
        if (!item.folder) open_evidence(item.path);
        return is_case || (item.folder && std::filesystem::equivalent(item.path, journal, no_case_yet));
    });
    if (list.items.empty())
        throw Error(list.unreadable.empty() ? names.front() + ": the folder holds nothing to scan"
                                            : list.unreadable.front());
    require_safe_case(case_path, list);
    return list;
}

template <typename Counts, typename Name>
std::string listed(const Counts& counts, Name name) {
    std::string text;
    for (const auto& [key, count] : counts) text += fmt::format("{}{} {}", text.empty() ? "" : ", ", count, name(key));
    return text;
}

std::string already_finished(const Tally& tally, const std::string& case_path) {
    return fmt::format("This scan is already finished: {} holds {}. Nothing was changed.", printable(case_path),
                       counted(tally.items_held, "item"));
}

void print_summary(const Tally& tally, const std::string& case_path, const std::string& indexing) {
    std::uint64_t findings = 0;
    for (const auto& [integrity, count] : tally.by_integrity) findings += count;
    if (tally.resumed) print("Resumed the unfinished scan, and finished it.\n");
    if (tally.changed_nothing) {
        print(already_finished(tally, case_path) + "\n");
    } else if (tally.items_held > 0) {
        print(fmt::format("Already in {}, and not scanned again: {}.\n", printable(case_path),
                          counted(tally.items_held, "item")));
    }
    if (tally.items > 0) {
        const char* all_read = tally.revised > 0 ? "no new findings" : "no mail found";
        const char* none = tally.unread.empty() ? all_read : "no findings, but not everything was read";
        print(fmt::format("Scanned {} in {} ({} read): {}.\n", byte_count(tally.bytes), counted(tally.items, "item"),
                          byte_count(tally.bytes_read), findings == 0 ? none : counted(findings, "finding")));
    }
    if (findings > 0) {
        print("  " + listed(tally.by_integrity, [](Integrity integrity) { return name_of(integrity); }) + "\n");
        print("  " + listed(tally.by_format, std::identity()) + "\n");
        print(fmt::format("  {} deleted in the mail program, {} joined from fragments\n", tally.deleted_in_client,
                          tally.joined));
    }
    const std::string quoted = shell_quoted(case_path);
    if (!tally.unread.empty())
        print(fmt::format("Not read: {}. For details: mailcarve unread {}\n", list_kinds(tally.unread), quoted));
    if (tally.revised > 0)
        print(fmt::format("Paired with an index: {} that the case held.\n", counted(tally.revised, "finding")));
    if (tally.withdrawn > 0) {
        print(fmt::format("Taken out, as other findings now stand for the same mail: {}.\n",
                          counted(tally.withdrawn, "index-only finding")));
    }
    print(indexing);
    if (findings == 0 && tally.items_held == 0 && tally.revised == 0) return;
    print(fmt::format("Next:\n  mailcarve list {0}\n  mailcarve export {0} --format eml --out mail\n", quoted));
}

ExitStatus run_scan(const Arguments& arguments) {
    prefer_huge_pages();
    const std::string scope = arguments.text("scope");
    const std::string case_path = arguments.text("case");
    ProgressBar bar(!arguments.has("quiet"));
    const RecoverOptions options{.scope = scope == "all"         ? Scope::all
                                          : scope == "allocated" ? Scope::allocated
                                                                 : Scope::unallocated,
                                 .use_file_systems = !arguments.has("no-filesystem"),
                                 .threads = arguments.has("threads")
                                                ? static_cast<unsigned>(arguments.number("threads", 1, most_threads))
                                                : usable_cores(),
                                 .hashes = read_hashes(arguments),
                                 .keys = read_keys(arguments),
                                 .spool_folder = std::filesystem::absolute(case_path).parent_path(),
                                 .proofs_off = read_proofs_off(arguments),
                                 .progress =
                                     [&](auto... state) {
                                         throw_if_interrupted();
                                         bar.show(state...);
                                     },
                                 .warn =
                                     [&](const std::string& text) {
                                         bar.clear();
                                         warn(text);
                                     }};
    if (options.scope == Scope::allocated && !options.use_file_systems) {
        throw UsageError("--scope allocated needs the file system, which --no-filesystem ignores");
    }
    const CarverSet carvers = all_carvers(read_carver_options(arguments));
    const EvidenceList evidence = read_evidence(arguments, case_path);

    Tally tally;
    try {
        catch_interruptions();
        CaseWriter writer(case_path, describe_scan(arguments, options));
        tally = recover(evidence, carvers, options, writer);
        bar.clear();
        if (!tally.changed_nothing) warn_of_repeats(writer);
    } catch (const Interrupted&) {
        bar.clear();
        end_interrupted();
    }
    const std::string indexing = index_after_scan(arguments, case_path, tally.changed_nothing);
    if (!arguments.has("quiet")) {
        print_summary(tally, case_path, indexing);
    } else if (tally.changed_nothing) {
        tell(already_finished(tally, case_path));
    }
    return tally.all_readable ? ExitStatus::done : ExitStatus::damage_found;
}

}  // namespace

Command scan_command() {
    return {
        .name = "scan",
        .summary = "Recover the mail in disk images, devices, files or folders into a case",
        .usage = "EVIDENCE... --case FILE [OPTIONS]",
        .example = "mailcarve scan disk.E01 --case case.db",
        .positionals = {{.name = "EVIDENCE",
                         .help = "a disk image, a virtual disk, a device, an archive, a file or a folder",
                         .repeats = true}},
        .options = {{.name = "case", .value = "FILE", .help = "the case to create, or to add to", .required = true},
                    {.name = "scope",
                     .value = "SCOPE",
                     .help = "live files, the space outside them, or both",
                     .choices = {"all", "allocated", "unallocated"},
                     .default_value = "all"},
                    {.name = "no-filesystem", .help = "carve the raw bytes, ignoring partitions and file systems"},
                    {.name = "threads", .value = "N", .help = "how many to use (default: one for each core)"},
                    {.name = "hash",
                     .value = "LIST",
                     .help = "hashes of the evidence, from sha256,md5,sha1 (default: sha256)"},
                    {.name = "no-hash", .help = "do not hash the evidence; findings are hashed all the same"},
                    {.name = "dialect",
                     .value = "DIALECT",
                     .help = "read every mbox as this, instead of working it out",
                     .choices = {"mboxo", "mboxrd", "mboxcl", "mboxcl2"}},
                    {.name = "without-proofs",
                     .value = "LIST",
                     .help = "rebuild fragments without these kinds of proof, or all, to measure what they add"},
                    no_attachment_text_option(),
                    key_file_option(),
                    header_magic_option(),
                    footer_magic_option(),
                    {.name = "case-number", .value = "TEXT", .help = "kept in the case, for reports"},
                    {.name = "examiner", .value = "NAME", .help = "kept in the case, for reports"},
                    {.name = "notes", .value = "TEXT", .help = "kept in the case, for reports"},
                    {.name = "quiet", .help = "print only warnings and errors"}},
        .run = run_scan,
    };
}

}  // namespace mailcarve::cli
