#include "carvers/any_file.hpp"

#include "carvers/all.hpp"

namespace mailcarve {
namespace {

namespace fs = std::filesystem;

/// The format whose indexes are named as this file is, if repair can make one.
const Format* index_writer_by_name(const fs::path& path) {
    const Format* format = index_format_by_name(path);
    return format != nullptr && format->index_mailbox != nullptr ? format : nullptr;
}

void validate_unknown(MailFiles& files, const MailFile& file, Validation& validation) {
    for (const Format& format : all_formats()) {
        if (format.validate_unknown != nullptr && format.validate_unknown(files, file, validation)) return;
    }
    const bool can_rebuild = index_writer_by_name(file.path) != nullptr && files.mailbox_beside(file.path);
    throw Error(file.path.string() +
                (file.bytes->size() == 0 ? ": empty, and so of no known format" : ": of no known format") +
                (can_rebuild ? "; 'mailcarve repair' can make a new index from the mailbox beside it"
                             : "; validate takes " + list_of(&Format::validates, " and ") + " files"));
}

/// By the first format that takes the mailbox for its own. If none does, the first gives the reason.
RepairedFile index_mailbox(MailFiles& files, const MailFile& mailbox) {
    std::optional<NotRepairable> first_refusal;
    for (const Format& format : all_formats()) {
        try {
            if (format.index_mailbox != nullptr) return format.index_mailbox(files, mailbox);
        } catch (const NotRepairable& refusal) {
            if (!first_refusal) first_refusal = refusal;
        }
    }
    throw first_refusal.value_or(NotRepairable(mailbox.path, limits_of_repair()));
}

}  // namespace

void recognise(const MailFiles& files, MailFile& file) {
    for (const auto test : {&Format::recognises_opening, &Format::recognises_content}) {
        for (const Format& format : all_formats()) {
            if (format.*test == nullptr || !(format.*test)(files, file)) continue;
            file.format = &format;
            return;
        }
    }
}

const Format* index_format_by_name(const fs::path& path) {
    for (const Format& format : all_formats()) {
        for (const std::string_view extension : format.index_extensions) {
            if (has_extension(path, extension)) return &format;
        }
    }
    return nullptr;
}

Validation validate_file(MailFiles& files, const std::string& path) {
    Validation validation{.path = path};
    try {
        const MailFile file = files.open(path);
        const bool is_known = file.format != nullptr && file.format->validate != nullptr;
        (is_known ? file.format->validate : validate_unknown)(files, file, validation);
    } catch (const Error& error) {
        validation.error = error.what();
    }
    return validation;
}

RepairedFile repair_file(MailFiles& files, const MailFile& file) {
    const Format* format = file.format != nullptr ? file.format : index_writer_by_name(file.path);
    return format != nullptr && format->repair != nullptr ? format->repair(files, file) : index_mailbox(files, file);
}

std::optional<RepairedFile> make_missing_index(MailFiles& files, const fs::path& path) {
    const Format* format = index_writer_by_name(path);
    const auto mailbox = format != nullptr ? files.mailbox_beside(path) : std::nullopt;
    if (!mailbox) return std::nullopt;
    return format->index_mailbox(files, files.open(*mailbox));
}

std::string list_of(std::string_view Format::*phrase, std::string_view last) {
    std::vector<std::string_view> phrases;
    for (const Format& format : all_formats()) {
        if (!(format.*phrase).empty()) phrases.push_back(format.*phrase);
    }
    std::string text;
    for (std::size_t i = 0; i < phrases.size(); ++i) {
        if (i > 0) text += i + 1 == phrases.size() ? last : ", ";
        text += phrases[i];
    }
    return text;
}

std::string limits_of_repair() { return "repair writes only " + list_of(&Format::repair_writes, " and "); }

}  // namespace mailcarve
