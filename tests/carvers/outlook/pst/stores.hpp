#pragma once

#include <gmock/gmock.h>

#include "carvers/outlook/pst/ids.hpp"
#include "carvers/outlook/pst/store.hpp"
#include "tests/support/index_bench.hpp"
#include "tests/support/pst_builder.hpp"

namespace mailcarve::test {

using Texts = std::vector<std::string>;

inline mapi::Item with_file(std::string_view subject, std::string_view content, std::string_view to = "Bob") {
    mapi::Item item = items::note(subject);
    item.recipients = {items::recipient(1, to, "someone@example.org")};
    item.attachments = {items::file("report.bin", content)};
    return item;
}

inline std::string zeroed(std::string bytes, const Runs& runs) {
    for (const Run& run : runs) bytes.replace(run.offset, run.length, run.length, '\0');
    return bytes;
}

inline std::string subject_of(const mapi::Item& item) { return mapi::text_of(item.properties, mapi::id::subject); }

inline std::string file_of(const mapi::Item& item, std::size_t attachment = 0) {
    return std::string(as_text(mapi::bytes_of(item.attachments.at(attachment).properties, mapi::id::attachment_data)));
}

inline Texts codes_of(const pst::LoadedMessage& message) {
    Texts codes;
    for (const Anomaly& anomaly : message.anomalies) codes.push_back(anomaly.code);
    return codes;
}

/// A store's file, opened, with all of its messages loaded.
struct OpenedStore {
    explicit OpenedStore(const std::string& bytes) : store(pst::Store::open(MemorySource(as_bytes(bytes))).value()) {
        for (const pst::ListedMessage& listed : listing().messages)
            messages.push_back(store.load(MemorySource(as_bytes(bytes)), listed));
    }

    const pst::Listing& listing() const { return store.listing(); }

    /// Each as "standing folder: subject".
    Texts lines() const {
        Texts all;
        for (std::size_t i = 0; i < messages.size(); ++i) {
            const pst::ListedMessage& listed = listing().messages[i];
            all.push_back(fmt::format("{} {}: {}", name_of(listed.standing),
                                      listed.folder ? listing().folders.at(*listed.folder).path : "?",
                                      subject_of(messages[i].item)));
        }
        return all;
    }

    /// Each as "code offset".
    Texts faults() const {
        Texts all;
        for (const Fault& fault : listing().faults) all.push_back(fmt::format("{} {}", fault.code, fault.offset));
        return all;
    }

    pst::Store store;
    std::vector<pst::LoadedMessage> messages;
};

}  // namespace mailcarve::test
